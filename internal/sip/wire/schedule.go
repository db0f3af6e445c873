package wire

import "time"

// schedule is a node's timers as a [container/heap], the earliest first. They share one timer of
// the runtime, since each of those costs a goroutine and they would run in no fixed order.
type schedule struct {
	timers   []*Timer
	made     uint64
	alarm    *time.Timer
	alarmDue time.Duration
}

func (s *schedule) stopAlarm() {
	if s.alarm != nil {
		s.alarm.Stop()
		s.alarm = nil
	}
}

func (s *schedule) Len() int { return len(s.timers) }

func (s *schedule) Less(i, j int) bool {
	a, b := s.timers[i], s.timers[j]
	return a.due < b.due || a.due == b.due && a.order < b.order
}

func (s *schedule) Swap(i, j int) {
	s.timers[i], s.timers[j] = s.timers[j], s.timers[i]
	s.timers[i].index, s.timers[j].index = i, j
}

func (s *schedule) Push(timer any) {
	t := timer.(*Timer)
	t.index, s.timers = len(s.timers), append(s.timers, t)
}

func (s *schedule) Pop() any {
	last := len(s.timers) - 1
	t := s.timers[last]
	t.index, s.timers[last], s.timers = -1, nil, s.timers[:last]
	return t
}
