package capture

import "sync"

// chunkSize is how many messages are worth waking another core for.
const chunkSize = 256

// laterStage does on another core, and in order, the work that the reading of further packets does not wait for.
type laterStage struct {
	jobs     chan func()
	worker   sync.WaitGroup
	unparsed []*Message
}

func startLaterStage() *laterStage {
	const backlog = 32 // chunks, which bounds their memory
	s := &laterStage{jobs: make(chan func(), backlog)}
	s.worker.Go(func() {
		for job := range s.jobs {
			job()
		}
	})
	return s
}

// parse takes a message whose start line is known to be sound.
func (s *laterStage) parse(m *Message) {
	if s.unparsed = append(s.unparsed, m); len(s.unparsed) == chunkSize {
		s.flush()
	}
}

func (s *laterStage) flush() {
	messages := s.unparsed
	s.unparsed = make([]*Message, 0, chunkSize)
	s.jobs <- func() {
		for _, m := range messages {
			_ = m.parse() // only a start line can fail
		}
	}
}

// do runs a job once the messages so far are parsed. Without a stage it does so at once.
func (s *laterStage) do(job func()) {
	if s == nil {
		job()
		return
	}
	s.flush()
	s.jobs <- job
}

// end waits for all that the stage was given.
func (s *laterStage) end() {
	s.flush()
	close(s.jobs)
	s.worker.Wait()
}
