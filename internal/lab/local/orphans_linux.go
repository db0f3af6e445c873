package local

import (
	"bytes"
	"os"
	"path/filepath"
	"strconv"

	"golang.org/x/sys/unix"
)

// adoptOrphans makes the guard the parent of each descendant whose own parent
// ends, so that one that left the process group can still be found.
func adoptOrphans() { _ = unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) }

func killOrphans() {
	for pids := children(); len(pids) > 0; pids = children() {
		for _, pid := range pids {
			if unix.Kill(pid, unix.SIGKILL) == unix.EPERM {
				return
			}
			_, _ = unix.Wait4(pid, nil, 0, nil) // it may have been reaped already
		}
	}
}

func children() (pids []int) {
	stats, _ := filepath.Glob("/proc/[0-9]*/stat") // the pattern is valid
	for _, path := range stats {
		stat, _ := os.ReadFile(path) // a process that has gone has no fields
		afterName := bytes.Fields(stat[bytes.LastIndexByte(stat, ')')+1:])
		if len(afterName) > 1 && string(afterName[1]) == strconv.Itoa(os.Getpid()) {
			pid, _ := strconv.Atoi(filepath.Base(filepath.Dir(path)))
			pids = append(pids, pid)
		}
	}
	return pids
}
