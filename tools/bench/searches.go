package main

import (
	"fmt"
	"strings"
)

func (b *bench) invoke(line string) command {
	return command{args: append([]string{b.binary}, strings.Fields(line)...)}
}

func (b *bench) searches() table {
	t := newTable("Each search runs on all cores.", "`lakmus`", "Time")
	for _, line := range []string{
		"compare -m sc -m rc11", "compare -m opencl -m opencl-scoped", "compare -m upc -m upc-asymmetric",
		"compare -m c11 -m c11-simplified", "compare -m c11 -m c11-simplified --without mixed",
		"compare -m hrf-direct -m hrf-indirect", "generate -m rc11 --events 4",
	} {
		t.add("`"+line+"`", b.measure(b.invoke(line), b.limit))
	}
	return t
}

func (b *bench) searchShards() table {
	const parts, job = 64, "compare -m c11 -m c11-partial --events 5 -j 1"
	t := newTable(fmt.Sprintf("`lakmus %s` in one run, and in %d parts that each run once.", job, parts),
		"Longest / mean", "Speed-up", "All parts / one run")
	whole := b.invoke(job).once(b.limit)
	var sum, longest measurement
	for i := 0; i < parts && sum.ok(); i++ {
		part := b.invoke(fmt.Sprintf("%s --shard %d/%d", job, i, parts)).once(b.limit)
		sum.time, sum.lacking = sum.time+part.time, part.lacking
		longest.time, longest.lacking = max(longest.time, part.time), part.lacking
	}
	mean := sum
	mean.time /= parts
	t.add(ratio(longest, mean, b.limit), ratio(whole, longest, b.limit), ratio(sum, whole, b.limit))
	return t
}
