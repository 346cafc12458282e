package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"strconv"
	"strings"
	"sync"
	"time"
)

// A size is a number of bytes.
type size int64

const (
	defaultMemory size = 4 << 30
	minMemory     size = 32 << 20
	maxMemory     size = 1 << 50

	// codeMemory is about what the program itself takes, which Go's figures leave out.
	codeMemory size = 14 << 20

	memoryInterval = 10 * time.Millisecond
)

func (s size) String() string {
	if s >= 1<<30 {
		return fmt.Sprintf("%.4g GB", float64(s)/(1<<30))
	}
	return fmt.Sprintf("%.4g MB", float64(s)/(1<<20))
}

// set reads a size as Slurm does: 500M, 16G, 1.5GB, or a bare number of megabytes.
func (s *size) set(text string) error {
	digits := strings.TrimRight(text, "KMGTIBkmgtib ")
	unit := strings.TrimSuffix(strings.TrimSuffix(strings.ToUpper(strings.TrimSpace(text[len(digits):])), "B"), "I")
	scale, known := map[string]float64{"K": 1 << 10, "": 1 << 20, "M": 1 << 20, "G": 1 << 30, "T": 1 << 40}[unit]
	n, err := strconv.ParseFloat(digits, 64)
	if bytes := n * scale; err == nil && known && bytes >= float64(minMemory) && bytes <= float64(maxMemory) {
		*s = size(bytes)
		return nil
	}
	return errors.New("write a size such as 500M or 16G, and at least " + minMemory.String())
}

// watchMemory returns a context that ends when the process is about to need more
// than limit. A test that is over within the first interval costs only a timer.
func watchMemory(ctx context.Context, limit size) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	timer := time.AfterFunc(memoryInterval, func() {
		debug.SetMemoryLimit(int64(limit - codeMemory))
		for ; ctx.Err() == nil; time.Sleep(memoryInterval) {
			if isFull(limit - codeMemory) {
				cancel(fmt.Errorf("the memory limit of %s was reached", limit))
			}
		}
	})
	return ctx, func() {
		timer.Stop()
		cancel(nil)
	}
}

// delayFirstCollection lets a short run end without any, which would be a fifth of its time. The first then comes at 16 MB.
func delayFirstCollection() {
	if _, set := os.LookupEnv("GOGC"); !set {
		usual := debug.SetGCPercent(400)
		runtime.AddCleanup(new([32]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
	}
}

var collecting sync.Mutex

// isFull leaves a third of the limit for garbage, and for printing what was found.
func isFull(limit size) bool {
	exceeded := func() bool { return readMetric("/gc/heap/live:bytes") > limit/3*2 }
	if !exceeded() {
		return false
	}
	collecting.Lock()
	defer collecting.Unlock()
	runtime.GC() // the figure may be that of a test that has ended since
	return exceeded()
}

func readMetric(name string) size {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return size(sample[0].Value.Uint64())
}
