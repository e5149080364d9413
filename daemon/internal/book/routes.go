package book

import (
	"errors"
	"slices"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/hedgerow-net/hedgerow/daemon/internal/card"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

const (
	maxRoutes = 1024
	// The other end chooses an address's size. A larger one is looked up each time.
	maxRouteSize = card.MaxRecord
)

// RouteName includes the local key. A card's owner could otherwise teach one of
// a sender's identities an address, and wait for another to use it.
type RouteName struct {
	Card card.Card `json:"card"`
	As   ID        `json:"as"`
}

// Route is where a card last led.
type Route struct {
	RouteName
	Address routing.Address `json:"address"`
	// Roots are those that the address was good under, by tree.
	Roots []embed.RootKey `json:"roots"`
}

// Routes are the ones used last. They reach the disk at the next Save.
type Routes struct {
	file   file[Route]
	saving sync.Mutex

	mu      sync.Mutex
	byName  *simplelru.LRU[RouteName, Route]
	unsaved bool
}

func (r *Routes) open(dir string) error {
	r.file = fileIn[Route](dir, "routes.json", "which costs only a look-up for each card")
	r.byName, _ = simplelru.NewLRU[RouteName, Route](maxRoutes, nil) // fails only on a size below one
	routes, err := r.file.load(func(routes []Route) error {
		if slices.ContainsFunc(routes, func(route Route) bool { return len(route.Address.Targets) == 0 }) {
			return errors.New("an entry has no address")
		}
		return nil
	})
	for _, route := range routes {
		r.byName.Add(route.RouteName, route)
	}
	return err
}

// Get returns a route.
func (r *Routes) Get(name RouteName) (Route, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.byName.Get(name)
}

// Put reports whether the route is news.
func (r *Routes) Put(route Route) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	old, known := r.byName.Get(route.RouteName)
	if known && old.Address.Equal(route.Address) && slices.Equal(old.Roots, route.Roots) || len(route.Address.Append(nil)) > maxRouteSize {
		return false
	}
	r.byName.Add(route.RouteName, route)
	r.unsaved = true
	return true
}

// Forget removes a card's routes.
func (r *Routes) Forget(c card.Card) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, name := range r.byName.Keys() {
		if name.Card == c {
			r.byName.Remove(name)
			r.unsaved = true
		}
	}
}

// Save writes the routes if they have changed.
func (r *Routes) Save() error {
	r.saving.Lock()
	defer r.saving.Unlock()
	r.mu.Lock()
	routes, unsaved := r.byName.Values(), r.unsaved
	r.unsaved = false
	r.mu.Unlock()
	if !unsaved {
		return nil
	}
	err := r.file.save(routes)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.unsaved = r.unsaved || err != nil
	return err
}
