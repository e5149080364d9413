package post

import (
	"errors"
	"sync"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/card"
	"github.com/hedgerow-net/hedgerow/daemon/internal/conversation"
	"github.com/hedgerow-net/hedgerow/daemon/internal/directory"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

// server is one tree's directory. It is empty unless the node is that tree's root.
type server struct {
	derive sync.Once
	key    routing.PrivateKey

	mu        sync.Mutex
	directory directory.Directory
}

func (s *server) clear() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.directory = directory.Directory{}
}

var errNoQuestion = errors.New("not a question for this node's directory")

// Serve answers a packet that has ended at this node without being meant for any
// of its addresses. That costs public-key work, so mayBegin is asked first.
func (o *Office) Serve(packet routing.Packet, link embed.FriendID, mayBegin func() bool) error {
	tree := packet.Tree()
	stand, s := o.stands.Load().in[tree], &o.servers[tree]
	if !stand.IsRoot() || !conversation.MayBeQuestion(packet) {
		return errNoQuestion
	}
	if !mayBegin() {
		return conversation.ErrTooManySessions
	}
	s.derive.Do(func() { s.key = o.Endpoint.Keyring.RootKey(tree) })
	question, err := o.Endpoint.OpenQuestion(packet, s.key)
	if err != nil {
		return err
	}
	asked, err := directory.ParseMessage(question.Body)
	if err != nil {
		return err
	}
	answer, outcome, err := s.answer(asked, realmOf(tree, stand), stand.Number, link)
	if err != nil {
		return err
	}
	o.Counts.Served[outcome].Add(1)
	question.Answer(answer.Bytes())
	return nil
}

func (s *server) answer(asked directory.Message, realm card.Realm, number uint64, link embed.FriendID) (answer directory.Message, outcome directory.Outcome, err error) {
	if asked.Kind == directory.LookUp && len(asked.Body) == len(card.Label{}) {
		s.mu.Lock()
		defer s.mu.Unlock()
		answer, outcome = s.directory.LookUp(card.Label(asked.Body), time.Now())
		return answer, outcome, nil
	}
	if asked.Kind != directory.Publish {
		return answer, outcome, errNoQuestion
	}
	record, err := card.CheckRecord(realm, asked.Body)
	switch {
	case errors.Is(err, card.ErrOversize):
		return directory.Message{Kind: directory.Refused}, directory.Oversize, nil
	case err != nil:
		return directory.Message{Kind: directory.Refused}, directory.Forged, nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	answer, outcome = s.directory.Publish(record, link, number, time.Now())
	return answer, outcome, nil
}

// Census counts what a tree's directory holds here.
func (o *Office) Census(tree int) directory.Census {
	s := &o.servers[tree]
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.directory.Census(time.Now())
}
