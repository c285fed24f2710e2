package account

import (
	"iter"
	"net/netip"
	"slices"
	"strings"
)

// Subnets finds the listed subnets that may hold an address. It keeps only their lengths, so the list can hold them
// by their numbers as it holds accounts. The zero value has none.
type Subnets struct {
	// Lengths are in rising order.
	Lengths []int
}

// IsSubnet reports whether an id is a subnet, such as 10.9.0.0/24.
func IsSubnet(id string) bool {
	_, ok := parseSubnet(id)
	return ok
}

func parseSubnet(id string) (netip.Prefix, bool) {
	if !strings.Contains(id, "/") { // It saves making an error.
		return netip.Prefix{}, false
	}
	subnet, err := netip.ParsePrefix(id)
	return subnet, err == nil
}

// Add notes an id that is a subnet, such as 10.9.0.7/24, and returns its one spelling, 10.9.0.0/24.
// It returns any other id as it is.
func (s *Subnets) Add(id string) string {
	subnet, ok := parseSubnet(id)
	if !ok {
		return id
	}
	if place, found := slices.BinarySearch(s.Lengths, subnet.Bits()); !found {
		s.Lengths = slices.Insert(s.Lengths, place, subnet.Bits())
	}
	return subnet.Masked().String()
}

// Holding visits the number of each subnet of a listed length that holds an address, the smallest first.
func (s *Subnets) Holding(id string) iter.Seq[Number] {
	return func(yield func(Number) bool) {
		if len(s.Lengths) == 0 {
			return
		}
		address, err := netip.ParseAddr(id)
		if err != nil {
			return
		}
		for _, length := range slices.Backward(s.Lengths) {
			if subnet, err := address.Unmap().Prefix(length); err == nil && !yield(NumberOf(subnet.String())) {
				return
			}
		}
	}
}
