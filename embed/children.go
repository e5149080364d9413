package embed

// noIndex marks a friend that is not an enumerated child.
const noIndex = -1

// reseat gives or takes a friend's index. One who is told something else in place
// of our announcement would never learn it, and would leave a gap.
func (m *Machine) reseat(f *friend) {
	switch wants := f.heard.wantsIndex && f.override == nil; {
	case wants && f.index == noIndex:
		m.addChild(f)
	case !wants && f.index != noIndex:
		m.removeChild(f)
	}
}

// addChild gives f a random index and moves its holder to the end: one step of
// a Fisher-Yates shuffle. Order of arrival correlates with degree, and would
// otherwise show in the indexes.
func (m *Machine) addChild(f *friend) {
	if len(m.children) == 0 {
		m.children = make([]*friend, m.config.Decoys)
	}
	m.joins++
	m.children = append(m.children, nil)
	last := len(m.children) - 1
	index := m.config.Secret.slot(m.config.Tree, m.joins, len(m.children))
	m.seat(m.children[index], last)
	m.seat(f, index)
}

// removeChild fills the hole with the last child, so that indexes stay dense.
func (m *Machine) removeChild(f *friend) {
	last := len(m.children) - 1
	m.seat(m.children[last], f.index)
	m.children[last] = nil
	m.children = m.children[:last]
	f.index = noIndex
	m.retell(f)
	if len(m.children) == m.config.Decoys {
		m.children = nil
	}
}

func (m *Machine) seat(f *friend, index int) {
	m.children[index] = f
	if f != nil {
		f.index = index
		m.retell(f)
	}
}

// Decoys returns the coordinates of the phantom children.
func (m *Machine) Decoys() []Coordinate {
	var decoys []Coordinate
	for index, child := range m.children {
		if child == nil && m.own.placed {
			decoys = append(decoys, m.own.coordinate.Child(IndexElement(uint32(index))))
		}
	}
	return decoys
}
