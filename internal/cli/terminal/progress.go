package terminal

import (
	"io"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/graphsaw/graphsaw/internal/base/display"
)

// A Progress is a bar that appears once its work has taken a moment, and only on a terminal.
// It is safe for concurrent use, and leaves no trace after Finish.
type Progress struct {
	lock        sync.Mutex
	out         io.Writer // nil if nothing is to be drawn
	label       string
	done, total int64
	started     time.Time
	bar         *progressbar.ProgressBar
}

// NewProgress starts a bar for total units of work. An unknown total is -1.
func NewProgress(w io.Writer, label string, total int64) *Progress {
	p := &Progress{label: label, total: total, started: time.Now()}
	if Is(w) && total != 0 {
		p.out = w
	}
	return p
}

// Add records more units of work.
func (p *Progress) Add(units int64) {
	p.lock.Lock()
	defer p.lock.Unlock()
	p.done += units
	if p.out == nil || time.Since(p.started) < 300*time.Millisecond {
		return
	}
	if p.bar == nil {
		p.bar = progressbar.NewOptions64(p.total,
			progressbar.OptionSetWriter(p.out), progressbar.OptionSetDescription(display.Safe(p.label)),
			progressbar.OptionSetWidth(30), progressbar.OptionThrottle(80*time.Millisecond),
			progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionSetPredictTime(false))
	}
	if p.total < 0 || p.done < p.total {
		_ = p.bar.Set64(p.done)
	}
}

// Finish removes the bar. Later calls to Add draw nothing.
func (p *Progress) Finish() {
	p.lock.Lock()
	defer p.lock.Unlock()
	if p.bar != nil {
		_ = p.bar.Clear()
	}
	p.out, p.bar = nil, nil
}
