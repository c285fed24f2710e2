package schemas

import (
	"time"
	"unicode/utf8"
)

// A Rejection is input that could not be used: a whole message, or the rows of one message that share a reason.
type Rejection struct {
	Version int    `json:"version"`
	Graph   string `json:"graph"`
	// Subject and Received say where and when the input arrived.
	Subject  string    `json:"subject"`
	Received time.Time `json:"received"`
	Reason   string    `json:"reason"`
	// Rows counts the lines of the original. It is 0 for a whole message.
	Rows int64 `json:"rows"`
	// Part and Parts number the pieces of a large message, from 1.
	Part  int `json:"part,omitempty"`
	Parts int `json:"parts,omitempty"`
	// The original bytes are in Text if they are UTF-8, and otherwise in Binary.
	Text   string `json:"original,omitempty"`
	Binary []byte `json:"original_base64,omitempty"`
}

// SetOriginal keeps the bytes that could not be used.
func (r *Rejection) SetOriginal(data []byte) {
	r.Text, r.Binary = "", data
	if utf8.Valid(data) {
		r.Text, r.Binary = string(data), nil
	}
}

// Original returns the bytes that could not be used.
func (r Rejection) Original() []byte {
	if r.Binary != nil {
		return r.Binary
	}
	return []byte(r.Text)
}

// MaxRejectionBytes is the most original input in one rejection. JSON may make it six times as long.
const MaxRejectionBytes = 128 << 10

// Reject returns the rejections that keep all of some input, in parts if it is large.
func Reject(original []byte, reason string) []Rejection {
	parts := make([]Rejection, max((len(original)+MaxRejectionBytes-1)/MaxRejectionBytes, 1))
	for i := range parts {
		parts[i].Reason = reason
		if len(parts) > 1 {
			parts[i].Part, parts[i].Parts = i+1, len(parts)
		}
		parts[i].SetOriginal(original[i*MaxRejectionBytes : min((i+1)*MaxRejectionBytes, len(original))])
	}
	return parts
}
