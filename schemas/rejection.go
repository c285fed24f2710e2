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
