package conversation

import (
	"context"
	"errors"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/card"
	"github.com/hedgerow-net/hedgerow/daemon/internal/inbox"
	"github.com/hedgerow-net/hedgerow/internal/derive"
)

// Receive hands the oldest message of the inbox to handle; see [inbox.Inbox.Take].
func (e *Endpoint) Receive(ctx context.Context, handle func(inbox.Message) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(e.ctx, func() { cancel(ErrClosed) })()
	return e.Inbox.Take(ctx, handle)
}

// Received counts the messages that were put in the inbox, and those refused.
func (e *Endpoint) Received() (kept, refused uint64) { return e.received.Load(), e.refused.Load() }

// messageID covers both keys, so that nobody can spend another's ID, or use one
// at two addresses and compare the answers. Version 1 left out the local key.
func messageID(a *arrival, context ...byte) inbox.ID {
	hash := derive.Key(a.from.Key[:], "message", context)
	return inbox.ID(hash[:])
}

func (e *Endpoint) onChunk(a arrival) error {
	var introduction card.Card
	if a.kind == kindIntroducedChunk {
		if len(a.body) < len(introduction) {
			return errMalformed
		}
		introduction, a.body = card.Card(a.body), a.body[len(introduction):]
	}
	c, err := parseChunk(a.body)
	if err != nil {
		return err
	}
	id := messageID(&a, append(c.id[:], a.local[:]...)...)
	answer, whole, err := e.assemblies.add(id, c, len(a.body)+2*len(a.reply)+storeBookkeeping, func() verdict {
		switch {
		case e.Inbox.Has(id), e.Inbox.Has(messageID(&a, c.id[:]...)):
			return stored
		case !e.Inbox.Fits(0): // asking about a claimed size would let anybody measure the inbox
			e.refused.Add(1)
			return full
		}
		return assembling
	})
	switch {
	case err != nil:
		return err
	case whole == nil:
		a.conversation.answer(a.tree, kindAck, answer.encode(c.id))
		return nil
	}
	// The disk is slow, and this goroutine is a link's only reader.
	e.background(func() {
		verdict := e.store(id, messageOf(&a, introduction, whole.payload()))
		e.assemblies.remove(whole)
		a.conversation.answer(a.tree, kindAck, ack{verdict: verdict, tag: c.tag}.encode(c.id))
	})
	return nil
}

// messageOf leaves a sender anonymous who has not written under the key of the card that it gives.
func messageOf(a *arrival, introduction card.Card, payload []byte) inbox.Message {
	m := inbox.Message{From: a.from, Received: time.Now(), Payload: payload, Card: a.card}
	if a.kind == kindIntroducedChunk && introduction.Has(a.from.Key) {
		m.SenderCard = introduction.String()
	}
	return m
}

func (e *Endpoint) store(id inbox.ID, message inbox.Message) verdict {
	err := e.Inbox.Put(id, message)
	if err == nil {
		e.received.Add(1)
		return stored
	}
	e.refused.Add(1)
	if errors.Is(err, inbox.ErrFull) {
		return full
	}
	e.storeErrors.Do(func() { e.Logger.Error("message refused: the inbox cannot be written", "error", err) })
	return failed
}
