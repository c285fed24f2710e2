package bus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// streamShares is how many times StreamBytes a deployment reserves, if every stream must have a limit.
const streamShares = 12

// adopt fills the configuration's zeros from the input stream, which stands for them all, and returns its
// format version.
func (b *Bus) adopt(ctx context.Context) (version int, err error) {
	info, err := b.info(ctx, b.input, "")
	if err != nil {
		return 0, err
	}
	stored := storedConfig(info.Config)
	version, _ = strconv.Atoi(info.Config.Metadata[versionKey])
	if version == 0 { // Someone has made the input anew by hand. The next stream knows the partitions too.
		if info, err = b.info(ctx, b.snapshots, ""); err != nil {
			return 0, err
		}
		stored = storedConfig(info.Config)
		version, _ = strconv.Atoi(info.Config.Metadata[versionKey])
	}
	if err := CheckFormat("the stream "+info.Config.Name, version); err != nil {
		return 0, final(err)
	}
	return version, b.fillFrom(stored)
}

func storedConfig(stream jetstream.StreamConfig) Config {
	stored := Config{Replicas: stream.Replicas, StreamBytes: stream.MaxBytes}
	stored.Partitions, _ = strconv.Atoi(stream.Metadata[partitionsKey])
	stored.HistoryBytes, _ = strconv.ParseInt(stream.Metadata[historyBytesKey], 10, 64)
	stored.HistoryAge, _ = time.ParseDuration(stream.Metadata[historyAgeKey])
	return stored
}

func (b *Bus) fillFrom(stored Config) error {
	if b.Partitions != 0 && b.Partitions != stored.Partitions {
		return final(fmt.Errorf("these streams have %d partitions, which cannot change; "+
			"drop --partitions, or use another --prefix", stored.Partitions))
	}
	b.Partitions = stored.Partitions
	b.Replicas = cmp.Or(b.Replicas, stored.Replicas)
	b.StreamBytes = cmp.Or(b.StreamBytes, stored.StreamBytes)
	b.HistoryBytes = cmp.Or(b.HistoryBytes, stored.HistoryBytes)
	b.HistoryAge = cmp.Or(b.HistoryAge, stored.HistoryAge, DefaultHistoryAge)
	return nil
}

// chooseDefaults fills the configuration's zeros when there is no input stream.
func (b *Bus) chooseDefaults(ctx context.Context) error {
	// If only the input was deleted, the partitions must stay as they are.
	if info, err := b.info(ctx, b.features, ""); err == nil {
		return b.fillFrom(storedConfig(info.Config))
	} else if !isMissingStream(err) {
		return err
	}
	b.Partitions = cmp.Or(b.Partitions, DefaultPartitions)
	b.Replicas = cmp.Or(b.Replicas, 1)
	b.HistoryAge = cmp.Or(b.HistoryAge, DefaultHistoryAge)
	if b.StreamBytes != 0 {
		return nil
	}
	account, err := b.js.AccountInfo(ctx)
	if err != nil {
		return err
	}
	b.StreamBytes = b.sizeWithin(account)
	if b.StreamBytes < DefaultStreamBytes {
		b.Log.Info().Msgf("the account's storage is limited, so --stream-size is %dMiB", b.StreamBytes>>20)
	}
	return nil
}

// sizeWithin returns the default size of a stream, or less if the account has no room for that.
func (b *Bus) sizeWithin(account *jetstream.AccountInfo) int64 {
	tier, copies := account.Tier, int64(b.Replicas)
	if own, tiered := account.Tiers["R"+strconv.Itoa(b.Replicas)]; tiered {
		tier, copies = own, 1
	}
	size := int64(DefaultStreamBytes)
	if tier.Limits.MaxStore > 0 {
		free := tier.Limits.MaxStore - int64(max(tier.ReservedStore, tier.Store))
		size = min(size, free/(streamShares*copies))
	}
	if tier.Limits.StoreMaxStreamBytes > 0 {
		size = min(size, tier.Limits.StoreMaxStreamBytes*2/3)
	}
	return max(size>>20<<20, LeastStreamBytes)
}

// prepare makes the streams that are missing, and brings the others up to date.
func (b *Bus) prepare(ctx context.Context) error {
	if err := b.dropMemberStream(ctx); err != nil {
		return err
	}
	for _, wanted := range b.layout() {
		info, err := b.info(ctx, stream(wanted.Name), "")
		if isMissingStream(err) {
			err = b.createStream(ctx, wanted)
		} else if err == nil {
			err = b.updateStream(ctx, info.Config, wanted)
		}
		if err != nil {
			return err
		}
	}
	_, err := b.joinQueue(ctx) // It comes before any cursor, in case the account allows few consumers.
	return err
}

// dropMemberStream removes the memory stream in which format version 1 kept heartbeats.
func (b *Bus) dropMemberStream(ctx context.Context) error {
	info, err := b.info(ctx, b.input, "")
	if err != nil || info.Config.Metadata[versionKey] != "1" {
		return nil
	}
	brief, cancel := context.WithTimeout(ctx, firstTimeout/6)
	defer cancel()
	members, err := b.info(brief, stream(b.name("members")), "")
	if err == nil && members.State.Msgs > 0 {
		return errors.New("an earlier release of graphsaw is running on these streams; stop it")
	} else if err == nil {
		_ = b.js.DeleteStream(brief, b.name("members")) // Without the permission it stays, and is empty.
	}
	return nil
}

func (b *Bus) createStream(ctx context.Context, wanted jetstream.StreamConfig) error {
	_, err := b.js.CreateStream(ctx, wanted)
	if codeOf(err) == codeMaxBytesRequired {
		wanted.MaxBytes = b.StreamBytes / 4
		if strings.HasPrefix(wanted.Name, "OBJ_") {
			wanted.MaxBytes = b.StreamBytes * 3 / 2
		}
		_, err = b.js.CreateStream(ctx, wanted)
	}
	if err != nil {
		return fmt.Errorf("stream %s: %w", wanted.Name, err)
	}
	return nil
}

// updateStream applies what graphsaw depends on, and keeps whatever else an operator has set.
func (b *Bus) updateStream(ctx context.Context, stored, wanted jetstream.StreamConfig) error {
	next := stored
	next.Replicas = wanted.Replicas
	next.Subjects = wanted.Subjects
	next.SubjectTransform = wanted.SubjectTransform
	next.Discard = wanted.Discard
	if wanted.MaxBytes != unlimited {
		next.MaxBytes = wanted.MaxBytes
	}
	next.Metadata = map[string]string{}
	maps.Copy(next.Metadata, stored.Metadata)
	maps.Copy(next.Metadata, wanted.Metadata)
	if next.Replicas == stored.Replicas && next.MaxBytes == stored.MaxBytes &&
		(next.SubjectTransform == nil) == (stored.SubjectTransform == nil) &&
		slices.Equal(next.Subjects, stored.Subjects) && maps.Equal(next.Metadata, stored.Metadata) {
		return nil
	}
	if _, err := b.js.UpdateStream(ctx, next); err != nil {
		return fmt.Errorf("stream %s: %w", wanted.Name, err)
	}
	return nil
}

// explainSetup adds a remedy to an error, and makes it final if waiting will not cure it.
func (b *Bus) explainSetup(err error) error {
	if errors.Is(err, jetstream.ErrJetStreamNotEnabled) ||
		errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount) ||
		errors.Is(err, nats.ErrNoResponders) {
		return fmt.Errorf("%w; check that JetStream is enabled for this server and account", err)
	}
	if codeOf(err) == codeNoPeers {
		return fmt.Errorf("%w; --replicas %d needs that many nodes with room, so start them or lower it", err, b.Replicas)
	}
	streamCount := strconv.Itoa(len(b.layout()))
	remedy, known := map[jetstream.ErrorCode]string{
		codeStorageLimit:     "lower --stream-size, or raise the server's max_file_store or the account's max_file",
		codeAccountFull:      "lower --stream-size, or raise the account's max_file",
		codeStreamBytesLimit: "lower --stream-size, or raise the account's disk_max_stream_bytes",
		codeStreamLimit:      "graphsaw needs " + streamCount + " streams, so raise the account's max_streams",
		codeConsumerLimit:    "the vectorizers need one consumer, so raise the account's max_consumers",
		codeAckPendingLimit:  "raise the account's max_ack_pending",
		codeNoTier:           "the account has no limits for this many replicas, so change --replicas",
		codeNotClustered:     "drop --replicas, or give --server a cluster",
		codeSubjectsOverlap:  "choose another --prefix",
		codeInvalidStream:    "check the limits of the server and the account",
	}[codeOf(err)]
	if known {
		return final(fmt.Errorf("%w; %s", err, remedy))
	}
	return err
}
