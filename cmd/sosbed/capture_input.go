package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/sosbed/sosbed/internal/field/capture"
)

func someCaptures(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return oneArgument(cmd, args)
	}
	if i := slices.Index(args, "-"); i >= 0 && slices.Contains(args[i+1:], "-") {
		return errors.New("standard input can be given only once")
	}
	return nil
}

// readCaptures reads the files, and standard input for "-".
func readCaptures(stdin io.Reader, paths, keyFlags []string, overflow capture.Overflow, p *readProgress) (*capture.Capture, error) {
	keys, err := parseKeys(keyFlags)
	if err != nil {
		return nil, err
	}
	var inputs []capture.Input
	var opened []os.FileInfo
	for _, path := range paths {
		if path == "-" {
			inputs = append(inputs, capture.Input{Name: inputName(path), Reader: stdin})
			continue
		}
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		if info, err := file.Stat(); err == nil {
			if slices.ContainsFunc(opened, func(other os.FileInfo) bool { return os.SameFile(info, other) }) {
				return nil, fmt.Errorf("%s is given twice", path)
			}
			opened = append(opened, info)
			p.total.Add(info.Size())
		}
		inputs = append(inputs, capture.Input{Name: path, Reader: file})
	}
	c, err := capture.ReadAll(inputs, capture.Options{Keys: keys, Overflow: overflow, Progress: p.add})
	if errors.Is(err, capture.ErrWrongKeys) {
		err = fmt.Errorf("--esp-key: %w", err)
	}
	return c, err
}

func inputName(paths ...string) string {
	switch {
	case len(paths) > 1:
		return fmt.Sprintf("%s and %d more", inputName(paths[0]), len(paths)-1)
	case paths[0] == "-":
		return "standard input"
	}
	return paths[0]
}

// parseKeys names a faulty key by its place, and never by its text.
func parseKeys(flags []string) (keys []*capture.Key, err error) {
	for i, flag := range flags {
		texts := []string{flag}
		if path, ok := strings.CutPrefix(flag, "@"); ok {
			content, err := os.ReadFile(path)
			if err != nil {
				return nil, fmt.Errorf("--esp-key number %d: its file cannot be read: %w", i+1, errors.Unwrap(err))
			}
			if texts = strings.Fields(string(content)); len(texts) == 0 {
				return nil, fmt.Errorf("--esp-key number %d: its file is empty", i+1)
			}
		}
		for _, text := range texts {
			key, err := capture.ParseKey(text)
			if err != nil {
				return nil, fmt.Errorf("--esp-key number %d: %w", i+1, err)
			}
			keys = append(keys, key)
		}
	}
	return keys, nil
}

// readProgress is how far the reading of the captures has come.
type readProgress struct {
	read, total, messages atomic.Int64
	long                  sync.Once
}

func (p *readProgress) add(bytes int) {
	if p.read.Add(int64(bytes)) > longInput {
		p.long.Do(func() { prepareHeap(p.total.Load()) })
	}
}

func (p *readProgress) String() string {
	const megabyte = 1e6
	switch read, total := p.read.Load(), p.total.Load(); {
	case p.messages.Load() > 0:
		return fmt.Sprintf("Judging %d SIP messages", p.messages.Load())
	case total > 0:
		return fmt.Sprintf("Reading: %d%% of %.0f MB", min(100*read/total, 100), float64(total)/megabyte)
	default:
		return fmt.Sprintf("Reading: %.0f MB", float64(read)/megabyte)
	}
}

// show keeps a line on a terminal up to date, until the function that it returns wipes it.
func (p *readProgress) show(w io.Writer) (stop func()) {
	if file, ok := w.(*os.File); !ok || !term.IsTerminal(int(file.Fd())) {
		return func() {}
	}
	const wipe = "\r\x1b[K"
	ticker, stopping, stopped := time.NewTicker(time.Second/2), make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for last := ""; ; {
			select {
			case <-ticker.C:
				// Nothing is shown while someone is still pasting into the terminal.
				if p.total.Load() > 0 || p.read.Load() > longInput {
					fmt.Fprint(w, wipe, p)
					last = wipe
				}
			case <-stopping:
				fmt.Fprint(w, last)
				return
			}
		}
	}()
	return func() {
		ticker.Stop()
		close(stopping)
		<-stopped
	}
}
