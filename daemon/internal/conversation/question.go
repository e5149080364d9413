package conversation

import (
	"context"
	"crypto/rand"

	"github.com/hedgerow-net/hedgerow/routing"
)

// maxQuestionCounter is more repeats than a question ever gets.
const maxQuestionCounter = 64

// Ask returns the answer to one question. It leaves under a key, a session and a
// reply address of its own, so nothing in it ties it to any other packet.
func (e *Endpoint) Ask(ctx context.Context, to routing.Address, question []byte) ([]byte, error) {
	c := &conversation{endpoint: e, remote: to.Key, once: true}
	rand.Read(c.local[:])
	c.key = e.Keyring.Key(c.local)
	c.destination.given = routing.Address{Key: to.Key, Targets: []routing.TreeTarget{to.Targets[0].AskedBy(c.key.Public())}}
	reply, err := e.addressIn(to.Targets[0].Tree, c.local, c.key)
	if err != nil {
		return nil, err
	}
	c.reply = reply.Append(nil)
	x := Correspondent{conversation: c}.beginExchange(NewID(), 1)
	answer, err := x.request(ctx, func() error { return x.send(kindQuestion, x.id[:], question) }, func(a answer) bool { return a.kind == kindAnswer })
	if err != nil {
		return nil, err
	}
	return answer.body[len(x.id):], nil
}

// MayBeQuestion spares the work of opening a stream whose address has gone stale.
func MayBeQuestion(packet routing.Packet) bool {
	return packet.Target.Kind() == routing.Obfuscated && packet.Counter() <= maxQuestionCounter
}

// Question is what Ask sent. Nothing is kept of it, so it may be a replay.
type Question struct {
	Body []byte
	// Reply is where the answer goes.
	Reply routing.Address

	id   ID
	tree int
	back *conversation
}

// OpenQuestion reads a packet that MayBeQuestion, and was sealed to the key.
func (e *Endpoint) OpenQuestion(packet routing.Packet, key routing.PrivateKey) (Question, error) {
	opener, err := key.NewOpener(packet.Session())
	if err != nil {
		return Question{}, err
	}
	s, a := session{key: key, opener: opener}, arrival{}
	if err := s.open(&a, packet, e.Keyring, nil); err != nil {
		return Question{}, err
	}
	if a.kind != kindQuestion || len(a.body) < len(ID{}) || len(a.from.Targets) != 1 || a.from.Targets[0].Tree != packet.Tree() {
		return Question{}, errMalformed
	}
	if target := (routing.TreeTarget{Target: packet.Target}); !target.Equal(target.AskedBy(a.from.Key)) {
		return Question{}, errMalformed
	}
	back := &conversation{endpoint: e, remote: a.from.Key, destination: destination{learned: a.from}, once: true}
	return Question{a.body[len(ID{}):], a.from, ID(a.body), packet.Tree(), back}, nil
}

// Answer needs no reply address: only the one who was asked knows the key that it goes to.
func (q Question) Answer(body []byte) { q.back.answer(q.tree, kindAnswer, append(q.id[:], body...)) }
