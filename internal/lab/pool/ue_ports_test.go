package pool

import "testing"

func TestAUEPortKeepsItsUseFromRunToRun(t *testing.T) {
	type use struct {
		registers bool
		flow      uint16
	}
	uses := map[uint16]use{}
	for range 20 {
		ports := newUEPorts()
		for spec := range 1000 {
			for r, registers := range map[*portRange]bool{&ports.usual: true, &ports.unregistered: false} {
				for flow := range uint16(portsOfUE) {
					if earlier, known := uses[r.next+flow]; known && earlier != (use{registers, flow}) {
						t.Fatalf("port %d was for %v, and is now for %v", r.next+flow, earlier, use{registers, flow})
					}
					uses[r.next+flow] = use{registers, flow}
				}
				inUse := uint16(spec % 5)
				r.movePast(r.next + portsOfUE - 1 + inUse)
			}
		}
	}
}
