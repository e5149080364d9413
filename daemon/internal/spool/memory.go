package spool

import (
	"bytes"
	"io/fs"
	"sync"
)

// memory is a medium that lasts as long as the process.
type memory struct {
	mu     sync.Mutex
	bodies map[Number][]byte
}

func (m *memory) write(item Item, parts [][]byte) error {
	body := bytes.Join(parts, nil)
	m.mu.Lock()
	defer m.mu.Unlock()
	m.bodies[item.Number] = body
	return nil
}

func (m *memory) read(number Number) ([]byte, error) {
	m.mu.Lock()
	body, ok := m.bodies[number]
	m.mu.Unlock()
	if !ok {
		return nil, fs.ErrNotExist
	}
	return bytes.Clone(body), nil
}

func (m *memory) remove(number Number) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.bodies, number)
	return nil
}

func (*memory) close() error { return nil }
