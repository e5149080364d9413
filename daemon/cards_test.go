package daemon

import (
	"bytes"
	"context"
	"errors"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/card"
	"github.com/hedgerow-net/hedgerow/daemon/internal/conversation"
	"github.com/hedgerow-net/hedgerow/daemon/internal/directory"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

func (c *cluster) newCard(owner, name string) Recipient {
	return Recipient{Card: must(c.nodes[owner].NewCard(name))}
}

func (c *cluster) write(from string, to Recipient, as, text string) error {
	return c.nodes[from].SendLetter(c.t.Context(), Letter{To: to, From: as, Payload: []byte(text)})
}

// restart gives the new node no time to settle.
func (c *cluster) restart(name string) {
	if old := c.nodes[name]; old != nil {
		old.Close()
	}
	node := must(Start(*c.config(name)))
	c.t.Cleanup(func() { node.Close() })
	c.nodes[name] = node
}

// keepFiles gives each node a folder.
func (c *cluster) keepFiles() {
	for _, config := range c.configs {
		config.StateDir = c.t.TempDir()
		config.InboxPath = config.StateDir + "/inbox"
	}
}

func (c *cluster) texts(name string) (texts []string) {
	for _, m := range c.unread(name) {
		texts = append(texts, string(m.Payload))
	}
	return texts
}

func TestACardOutlastsEveryChangeOfTheTree(t *testing.T) {
	faults := map[string]func(*cluster){
		"the root stops":    func(c *cluster) { c.nodes["a"].Close() },
		"the root restarts": func(c *cluster) { c.restart("a") },
		"a newcomer takes the root": func(c *cluster) {
			c.config("z").RootPriority = 9
			c.restart("z")
		},
		"the owner moves":    func(c *cluster) { c.nodes[c.parent("d")].Close() },
		"the owner restarts": func(c *cluster) { c.restart("d") },
		"a partition heals": func(c *cluster) {
			must(0, c.nodes["d"].SetFriends(nil))
			pass(time.Hour)
			must(0, c.nodes["d"].SetFriends(c.config("d").Friends))
		},
		"hours pass": func(*cluster) { pass(3 * time.Hour) },
	}
	for name, fault := range faults {
		t.Run(name, func(t *testing.T) {
			for _, tc := range []struct {
				trees  int
				scheme embed.Scheme
			}{{1, embed.Random}, {3, embed.Random}, {2, embed.Blinded}} {
				inCluster(t, "ab ac db dc ae af eb ec fb fc ze", func(t *testing.T, c *cluster) {
					for _, config := range c.configs {
						config.Trees, config.Scheme, config.LinkTimeout = tc.trees, tc.scheme, time.Minute
					}
					c.config("d").StateDir = t.TempDir()
					c.start("abcdef")
					to := c.newCard("d", "mine")
					must(0, c.write("e", to, "", "before"))
					c.unread("d")
					fault(c)
					// One has a last address and one has none.
					for _, sender := range []string{"e", "f"} {
						began := time.Now()
						if err := c.write(sender, to, "", "after"); err != nil || time.Since(began) > 3*time.Second {
							t.Errorf("%v, from %s, after %s: %v", tc, sender, time.Since(began), err)
						}
					}
					if got := c.unread("d"); len(got) != 2 || got[0].Card != "mine" {
						t.Errorf("%v: %+v", tc, got)
					}
				})
			}
		})
	}
}

func TestDatagramsToACardFollowItsOwner(t *testing.T) {
	inHidingClusters(t, "ab ac db dc ae eb ec", func(t *testing.T, c *cluster) {
		c.keepFiles()
		c.start("abcde")
		to := c.newCard("d", "mine")
		arrives := func(within time.Duration) bool {
			for began := time.Now(); time.Since(began) < within; {
				_ = c.nodes["e"].SendDatagramTo(t.Context(), to, nil)
				ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
				_, err := c.nodes["d"].ReceiveDatagram(ctx)
				if cancel(); err == nil {
					return true
				}
			}
			return false
		}
		if !arrives(time.Millisecond) {
			t.Error("the first was lost")
		}
		if c.nodes["a"].Close(); !arrives(2 * time.Second) {
			t.Error("none arrived under the new root")
		}
		// A restarted owner knows nobody to tell of its move.
		c.restart("a")
		pass(time.Minute)
		arrives(time.Second)
		parent := c.parent("d")
		c.nodes["d"].Close()
		c.nodes[parent].Close()
		if c.restart("d"); !arrives(time.Minute) {
			t.Error("none arrived at the new place")
		}
	})
}

func TestTheLastAddressIsKeptAcrossARestart(t *testing.T) {
	inCluster(t, "ba ca", func(t *testing.T, c *cluster) {
		c.keepFiles()
		c.start("abc")
		to := c.newCard("c", "mine")
		must(0, c.write("b", to, "", "first"))
		c.nodes["b"].Close()
		c.start("b")
		if err := c.write("b", to, "", "second"); err != nil || c.metric("b", "card_lookups_total", "found") != 0 {
			t.Errorf("%v, after %.0f look-ups", err, c.metric("b", "card_lookups_total", "found"))
		}
	})
}

func TestABackupRestoresCardsAndContacts(t *testing.T) {
	inCluster(t, "ba ca", func(t *testing.T, c *cluster) {
		c.keepFiles()
		c.start("abc")
		to, backup := c.newCard("c", "mine"), t.TempDir()
		must(0, c.nodes["c"].AddContact(Contact{"bob", c.newCard("b", "his").Card}))
		must(0, os.CopyFS(backup, os.DirFS(c.config("c").StateDir)))
		c.nodes["c"].Close()
		c.config("c").StateDir = backup
		c.start("c")
		must(0, c.write("b", to, "his", "hello"))
		if got := c.unread("c"); got[0].Contact != "bob" || !c.nodes["c"].Cards()[0].Published {
			t.Errorf("%+v %+v", got, c.nodes["c"].Cards())
		}
	})
}

func TestRevokingEndsACardForWhoeverHasItsAddress(t *testing.T) {
	inCluster(t, "ab ac ad", func(t *testing.T, c *cluster) {
		c.keepFiles()
		c.start("abcd")
		revoked, kept := c.newCard("c", "spammer"), c.newCard("c", "friend")
		must(0, c.write("b", revoked, "", "hello"))
		spammer := c.unread("c")[0].From
		c.send("c", spammer, "go away")
		address := c.unread("b")[0].From

		must(0, c.nodes["c"].RevokeCard("spammer"))
		for _, sender := range []string{"b", "d"} {
			if err := c.write(sender, revoked, "", "spam"); !errors.Is(err, ErrRevoked) {
				t.Errorf("from %s: %v", sender, err)
			}
		}
		if err := c.nodes["c"].Send(t.Context(), spammer, nil); !errors.Is(err, conversation.ErrRevokedHere) {
			t.Errorf("a reply as the revoked card: %v", err)
		}
		c.restart("c")
		if err := c.nodes["b"].Send(t.Context(), address, nil); !errors.Is(err, ErrNoAnswer) {
			t.Errorf("to its address: %v", err)
		}
		must(0, c.write("b", kept, "", "hello"))
		if got := c.texts("c"); !slices.Equal(got, []string{"hello"}) {
			t.Errorf("got %q", got)
		}
	})
}

func TestAFailureSaysWhatTheSenderCanKnow(t *testing.T) {
	inCluster(t, "ab ac", func(t *testing.T, c *cluster) {
		c.start("abc")
		to := c.newCard("c", "mine")
		pass(time.Second)
		c.nodes["c"].Close()
		for _, want := range []string{"seems to be offline now", "does not know the card"} {
			began := time.Now()
			if err := c.write("b", to, "", ""); !errors.Is(err, ErrNoAnswer) || !strings.Contains(err.Error(), want) || time.Since(began) > 10*time.Second {
				t.Errorf("after %s: %v, want %q", time.Since(began), err, want)
			}
			pass(21 * time.Minute)
		}
		if err := c.write("b", Recipient{Contact: "a"}, "", ""); !errors.Is(err, ErrUnknownName) || !strings.Contains(err.Error(), "only a friend") {
			t.Errorf("to a friend who is no contact: %v", err)
		}
		if err := c.write("b", to, "nobody", ""); !errors.Is(err, ErrUnknownName) {
			t.Errorf("as a card that it lacks: %v", err)
		}
	})
}

func TestASenderIsAnonymousUnlessItProvesACard(t *testing.T) {
	inCluster(t, "ab ac ad", func(t *testing.T, c *cluster) {
		c.start("abcd")
		to, bobs := c.newCard("c", "public"), c.newCard("b", "for-c")
		must(0, c.write("b", to, "for-c", "it is me"))
		must(0, c.write("b", to, "", "guess who"))
		must(0, c.write("b", c.newCard("c", "other"), "", "guess again"))
		// d holds Bob's card, and shows it as its own.
		must(0, must(c.nodes["d"].endpoint.To(c.address("c", routing.Obfuscated))).Send(t.Context(), conversation.Message{Introduction: bobs.Card}))

		must(0, c.nodes["c"].AddContact(Contact{"bob", bobs.Card}))
		got, keys := c.unread("c"), map[routing.PublicKey]bool{}
		for i, m := range got {
			if keys[m.From.Key] = true; (m.Contact == "bob") != (i == 0) || (m.SenderCard == bobs.Card) != (i == 0) {
				t.Errorf("message %d is from %q", i, m.Contact)
			}
		}
		if len(keys) != 4 {
			t.Errorf("four messages came under %d keys", len(keys))
		}
		c.nodes["a"].Close()
		c.start("a")
		must(0, c.write("c", Recipient{Contact: "bob"}, "", "a late reply"))
	})
}

// rootSpy keeps all the packets that a node sees.
type rootSpy struct {
	mu       sync.Mutex
	sessions map[routing.SessionID]int
	sizes    map[int]bool
	bytes    []byte
	ended    []routing.Packet
}

func (*rootSpy) ViewChanged(View) {}

func (s *rootSpy) PacketSeen(seen Sighting) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.sessions == nil {
		s.sessions, s.sizes = map[routing.SessionID]int{}, map[int]bool{}
	}
	if seen.To == "" {
		s.ended = append(s.ended, must(routing.ParsePacket(append(seen.Target.Append([]byte{0, 0, 0}), seen.Body...))))
	}
	s.sessions[routing.SessionID(seen.Body)]++
	s.sizes[len(seen.Target.Append(nil))+len(seen.Body)] = true
	s.bytes = append(seen.Target.Append(s.bytes), seen.Body...)
}

func TestWhatARootAndARelaySeeOfCards(t *testing.T) {
	inHidingClusters(t, "ab bc bd", func(t *testing.T, c *cluster) {
		root, relay := &rootSpy{}, &rootSpy{}
		c.config("a").Observer, c.config("b").Observer = root, relay
		c.start("abcd")
		if pass(20 * time.Minute); len(relay.sessions) > 0 {
			t.Fatal("a node without cards has published")
		}
		cards := []Recipient{c.newCard("c", "one"), c.newCard("c", "two")}
		pass(time.Second)
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		_, _ = c.nodes["d"].PingTo(ctx, Recipient{Card: card.NewOwner([32]byte{}, routing.KeyID{}).Card()})
		pass(0)

		// To a relay, records and look-ups are alike, and each is a session of one packet.
		if len(relay.sizes) != 2 || len(relay.sessions) != 2*len(root.ended) || len(root.ended) < 4 {
			t.Errorf("%d questions made %d sessions, with the sizes %v", len(root.ended), len(relay.sessions), relay.sizes)
		}
		realm, replies := card.Realm{Root: embed.Secret(keyOf("a")).RootKey(0)}, map[routing.PublicKey]bool{}
		for _, packet := range root.ended {
			question := must(c.nodes["a"].endpoint.OpenQuestion(packet, c.nodes["a"].keyring.RootKey(0)))
			replies[question.Reply.Key] = true
			for _, r := range cards {
				if label := must(card.LabelOf(r.Card, realm)); bytes.Contains(relay.bytes, label[:]) || bytes.Contains(question.Body, r.Card[:]) {
					t.Error("the relay saw a label, or the root a card")
				}
			}
		}
		if len(replies) != len(root.ended) {
			t.Errorf("%d questions share %d reply keys", len(root.ended), len(replies))
		}
		if got := c.nodes["a"].Directories(); got[0].Cards != 2 || got[0].Behind["b"] != 2 || got[0].LookUps != len(root.ended)-2 {
			t.Errorf("the root counts %+v", got)
		}
	})
}

func TestBadRecordsChangeNothingAndAreCounted(t *testing.T) {
	inCluster(t, "ab ac", func(t *testing.T, c *cluster) {
		c.start("abc")
		to := c.newCard("c", "mine")
		pass(time.Second)
		realm := card.Realm{Root: embed.Secret(keyOf("a")).RootKey(0)}
		ask := func(kind directory.Kind, body []byte) directory.Message {
			question := directory.Message{Kind: kind, Body: body}
			return must(directory.ParseMessage(must(c.nodes["b"].endpoint.Ask(t.Context(), must(routing.RootAddress(0, realm.Root, embed.Random)), question.Bytes()))))
		}
		label := must(card.LabelOf(to.Card, realm))
		record := ask(directory.LookUp, label[:]).Body
		forged := bytes.Clone(record)
		forged[44]++ // its serial
		for outcome, body := range map[string][]byte{"replayed": record, "forged": forged, "oversize": make([]byte, card.MaxRecord+1)} {
			if ask(directory.Publish, body); c.metric("a", "directory_questions_total", outcome) != 1 || !bytes.Equal(ask(directory.LookUp, label[:]).Body, record) {
				t.Errorf("%s: it is not counted, or has changed the record", outcome)
			}
		}
		c.nodes["c"].Close()
		c.nodes["a"].Close()
		c.start("a")
		if ask(directory.Publish, record); c.metric("a", "directory_questions_total", "untimely") != 1 || c.metric("a", "directory_records", "0") != 0 {
			t.Error("the restarted root took a replay")
		}
	})
}

func TestAFloodOfQuestionsLeavesOtherLinksLookUpsWorking(t *testing.T) {
	inCluster(t, "ab ac ad", func(t *testing.T, c *cluster) {
		c.start("abcd")
		to := c.newCard("c", "mine")
		pass(time.Second)
		root := must(routing.RootAddress(0, embed.Secret(keyOf("a")).RootKey(0), embed.Random))
		packet := must(routing.NewSealer(root.Key)).Seal(nil, root.Targets[0], nil)
		for range questionBurst + 100 {
			must(c.nodes["b"].transmit(packet))
			pass(0)
		}
		began := time.Now()
		if err := c.write("d", to, "", ""); err != nil || time.Since(began) > 0 || c.metric("a", "friend_faults_total", "directory_flood") != 100 {
			t.Errorf("after %s: %v", time.Since(began), err)
		}
	})
}
