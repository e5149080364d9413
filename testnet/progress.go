package testnet

// Progress is told how far a stage has come. total is zero if it is not known.
// It may be called from several goroutines at once. A nil Progress is silent.
type Progress func(stage string, done, total int)

// Report calls p unless it is nil.
func (p Progress) Report(stage string, done, total int) {
	if p != nil {
		p(stage, done, total)
	}
}
