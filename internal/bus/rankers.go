package bus

import "context"

func rankerKey(name string) string { return "rankers." + name }

// SaveRanker keeps a ranker's file under its name. That comes from its content, so any graph may use it.
func (b *Bus) SaveRanker(ctx context.Context, name string, file []byte) error {
	_, err := b.checkpoints.update(ctx, rankerKey(name), file, 0) // A conflict means that it is there.
	return err
}

// Ranker returns the file that was saved under a name, or nil.
func (b *Bus) Ranker(ctx context.Context, name string) (file []byte, err error) {
	_, err = b.checkpoints.get(ctx, rankerKey(name), &file)
	return file, err
}
