package post

import "time"

const (
	// searchPatience is how long a send waits for a card's first address. It outlasts
	// an election, and the owner's publishing after it.
	searchPatience = 8 * time.Second
	// Look-ups for one send are spaced by a pause that doubles between these two.
	firstLookUpPause = 100 * time.Millisecond
	lastLookUpPause  = time.Second

	// Datagrams have no acks, so a stream of them to a card is checked by pings, at
	// intervals that double between these two, and begin again when this node moves.
	firstCheck = 200 * time.Millisecond
	lastCheck  = 30 * time.Second
	maxChecks  = 1024

	// retractPatience is how long a revoked card's last record is offered.
	retractPatience = time.Minute
	// saveDelay gathers changes of routes into one write.
	saveDelay = time.Second
)
