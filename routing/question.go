package routing

import (
	"bytes"

	"github.com/hedgerow-net/hedgerow/internal/derive"
)

// AskedBy returns the obfuscated target of a RootAddress with a seed that follows from the
// asker's key, which only the root sees. A root answers at no other. Anybody could
// otherwise put a question to the target of an address, and learn whether it is the root's.
func (t TreeTarget) AskedBy(asker PublicKey) TreeTarget {
	seed := derive.Key(asker[:], "question seed", nil)
	t.Target = Target{wire: bytes.Clone(t.Target.wire)}
	copy(t.Target.seed(), seed[:])
	return t
}
