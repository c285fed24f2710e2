package feed

import (
	"context"

	"github.com/nats-io/nuid"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/schemas"
)

// An AdminOrder deletes or rebuilds a graph. It has a subject of its own, which a cluster keeps for administrators.
type AdminOrder struct {
	Version int `json:"version"`
	// Rebuild is the change of settings for a rebuild, and nil for a delete.
	Rebuild *schemas.Settings `json:"rebuild,omitempty"`
	// KeepOpen makes a rebuild leave the last window open.
	KeepOpen bool `json:"keep_open,omitempty"`
	Delete   bool `json:"delete,omitempty"`
	// RemoveFiles removes a deleted graph's archive files too.
	RemoveFiles bool   `json:"remove_files,omitempty"`
	Receipt     string `json:"receipt"`
}

// The archive's folders. Each has a stage that answers a retirement with Files.
const (
	FeaturesFolder  = "features"
	CasesFolder     = "cases"
	TransfersFolder = "case-transfers"
)

// Files says which files of a graph's ended epochs one folder of the archive had.
type Files struct {
	// Paths has the first of them, and Count counts them all.
	Paths []string `json:"paths"`
	Count int      `json:"count"`
}

// FilesReceipt returns the key of a folder's answer to the order with a receipt.
func FilesReceipt(receipt, folder string) string { return receipt + "-" + folder }

// An Outcome follows an order that the graph's owner has carried out.
type Outcome struct {
	Receipt
	bus        *bus.Bus
	graph, key string
}

// Order sends an order, and returns once the graph's owner has carried it out.
func Order(ctx context.Context, b *bus.Bus, graph string, order AdminOrder) (Outcome, error) {
	order.Version = bus.FormatVersion
	order.Receipt = nuid.Next()
	receipt, err := send(ctx, b, bus.Admin, graph, order.Receipt, order)
	return Outcome{receipt, b, graph, order.Receipt}, err
}

// Await returns once the ended epochs are scrubbed, with the files that the archive had of them.
func (o Outcome) Await(ctx context.Context) (all Files, err error) {
	err = o.bus.Await(ctx, "every stage to finish with the old data", func() (bool, error) {
		pending, err := o.bus.Retirement(ctx, o.graph, o.Epoch)
		return pending == nil, err
	})
	if err != nil {
		return all, err
	}
	for _, folder := range []string{FeaturesFolder, CasesFolder, TransfersFolder} {
		var files Files
		if _, err := o.bus.Receipt(ctx, FilesReceipt(o.key, folder), &files); err != nil {
			return all, err
		}
		all.Paths = append(all.Paths, files.Paths...)
		all.Count += files.Count
	}
	return all, nil
}

// Remains returns what a delete has left in the streams, once Await has returned.
func (o Outcome) Remains(ctx context.Context) (remains bus.Remains, err error) {
	_, err = o.bus.Receipt(ctx, bus.RemainsReceipt(o.key), &remains)
	return remains, err
}
