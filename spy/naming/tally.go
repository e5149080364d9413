package naming

// tally is a sum for each person, of which few are not zero.
type tally struct {
	of      []float64
	touched []int32
}

func newTally(people int) tally { return tally{of: make([]float64, people)} }

// add takes a positive amount.
func (t *tally) add(person int32, amount float64) {
	if t.of[person] == 0 {
		t.touched = append(t.touched, person)
	}
	t.of[person] += amount
}

func (t *tally) reset() {
	for _, person := range t.touched {
		t.of[person] = 0
	}
	t.touched = t.touched[:0]
}
