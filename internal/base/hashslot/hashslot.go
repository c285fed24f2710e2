// Package hashslot spreads keys over the slots of a hash table of any size.
package hashslot

import "math/bits"

// Home returns the slot at which a search for a key begins. A random seed keeps input from being made to collide.
// Checkpoints hold tables that are laid out by it, so it must never change.
func Home(key, seed, slots uint64) uint64 {
	high, low := bits.Mul64(key^seed, 0x9e3779b97f4a7c15)
	home, _ := bits.Mul64((high^low)*0xd6e8feb86659fd93, slots)
	return home
}
