//go:build !linux

package local

// Only Linux lets a process adopt orphans. Elsewhere the process group is all
// that the guard can end.

func adoptOrphans() {}
func killOrphans()  {}
