// Package spy is Hedgerow's adversary. A Spy watches an ordinary node and
// reports what it sees; an Analyzer pools the reports of many spies and works
// out who else is in the overlay; a Client talks to an analyzer elsewhere.
//
// The package sees nothing but what spies can see. A testnet may lay a Truth
// under the analyzer's picture, but no inference has access to it.
package spy
