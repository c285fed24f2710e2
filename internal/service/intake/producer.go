package intake

import (
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/schemas"
)

// A Producer may send rows, and do nothing else.
type Producer struct {
	tokenDigest [sha256.Size]byte
	// graphs is nil if it may send to all.
	graphs []string
}

// ParseProducer reads TOKEN, or TOKEN:GRAPH,GRAPH. Its error repeats no part of the text.
func ParseProducer(text string) (Producer, error) {
	token, graphs, isLimited := strings.Cut(text, ":")
	producer := Producer{tokenDigest: sha256.Sum256([]byte(token))}
	if isLimited {
		producer.graphs = strings.Split(graphs, ",")
	}
	isNoName := func(name string) bool { return schemas.CheckName(name) != nil }
	if token == "" || slices.ContainsFunc(producer.graphs, isNoName) {
		return producer, errors.New("write a token without a colon, and after it, if you like, :GRAPH,GRAPH")
	}
	return producer, nil
}

// Has reports whether a token is the producer's, in a time that tells nothing of either.
func (p Producer) Has(token string) bool {
	digest := sha256.Sum256([]byte(token))
	return subtle.ConstantTimeCompare(digest[:], p.tokenDigest[:]) == 1
}

func (p Producer) maySendTo(graph string) bool {
	return p.graphs == nil || slices.Contains(p.graphs, graph)
}
