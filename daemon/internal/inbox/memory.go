package inbox

import "sync"

// memoryStore lasts as long as the process.
type memoryStore struct {
	mu      sync.Mutex
	last    uint64
	records map[uint64][]byte
	seen    map[ID]bool
	order   []ID
}

func (s *memoryStore) add(id ID, record []byte) (uint64, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.records == nil {
		s.records, s.seen = map[uint64][]byte{}, map[ID]bool{}
	}
	s.last++
	s.records[s.last], s.seen[id], s.order = record, true, append(s.order, id)
	if len(s.order) > remembered {
		delete(s.seen, s.order[0])
		s.order = s.order[1:]
	}
	return s.last, nil
}

func (s *memoryStore) has(id ID) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.seen[id]
}

func (s *memoryStore) get(number uint64) ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.records[number], nil
}

func (s *memoryStore) remove(number uint64) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.records, number)
	return nil
}

func (*memoryStore) close() error { return nil }
