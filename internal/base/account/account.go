// Package account settles which ids are the same account, and gives each account its number.
package account

import (
	"bytes"
	"strings"
	"unicode"

	"github.com/cespare/xxhash/v2"
)

// A Number identifies an account in every stage. It is the 64-bit hash of the canonical id, so it needs no table
// and is the same in every process. Stored formats hold numbers, so the formula must never change.
type Number = uint64

// NumberOf returns the number of the account that an id names, in any spelling.
func NumberOf(id string) Number {
	if !mayBeAddress(id) {
		return xxhash.Sum64String(id)
	}
	return NumberOfBytes([]byte(id))
}

// NumberOfBytes is NumberOf for an id in bytes.
func NumberOfBytes(id []byte) Number { return xxhash.Sum64(Canonical(id)) }

// NumbersOf returns the number of each id.
func NumbersOf(ids []string) []Number {
	numbers := make([]Number, len(ids))
	for i, id := range ids {
		numbers[i] = NumberOf(id)
	}
	return numbers
}

// Canonical returns the spelling by which an id is compared. Hexadecimal and bech32 addresses are the same in
// capitals. In any other id, capitals matter.
func Canonical(id []byte) []byte {
	if HasCapitals(id) {
		return bytes.ToLower(id)
	}
	return id
}

// HasCapitals reports whether Canonical would change an id.
func HasCapitals(id []byte) bool {
	return mayBeAddress(id) && (isHexWithCapitals(id) || isBech32InCapitals(id))
}

// leastBech32 is the length of the shortest address of that kind.
const leastBech32 = 14

// mayBeAddress is a quick test that most ids fail.
func mayBeAddress[T string | []byte](id T) bool {
	isHex := len(id) > 2 && id[0] == '0' && id[1]|0x20 == 'x'
	return isHex || len(id) >= leastBech32 && (id[0] == 'B' || id[0] == 'T' || id[0] == 'L')
}

func isHexWithCapitals(id []byte) bool {
	if id[0] != '0' || id[1]|0x20 != 'x' {
		return false
	}
	capitals := id[1] == 'X'
	for _, c := range id[2:] {
		if c-'0' > 9 && c|0x20-'a' > 5 {
			return false
		}
		capitals = capitals || c-'A' <= 5
	}
	return capitals
}

// isBech32InCapitals recognises Bitcoin's and Litecoin's addresses as QR codes spell them (BIP 173).
func isBech32InCapitals(id []byte) bool {
	const alphabet = "QPZRY9X8GF2TVDW0S3JN54KHCE6MUA7L"
	for _, prefix := range []string{"BC1", "TB1", "LTC1"} {
		if data, found := bytes.CutPrefix(id, []byte(prefix)); found {
			return len(bytes.Trim(data, alphabet)) == 0
		}
	}
	return false
}

// Pasted returns the id in text that a person has typed or pasted, without the spaces and invisible marks around it.
func Pasted(text string) string {
	return strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}
