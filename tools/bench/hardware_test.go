package main

import (
	"maps"
	"testing"
)

func TestReadHardwareRuns(t *testing.T) {
	want := answer{"iterations": "100", "weak": "7", "seconds": "0.25"}
	for _, got := range [][]answer{
		readRun(`{"iterations":100,"seconds":0.25,"histogram":[{"count":7,"weak":true},{"count":93,"weak":false}]}`),
		readLitmusLog("Test SB Allowed\nObservation SB Sometimes 7 93\nTime SB 0.25\n"),
	} {
		if len(got) != 1 || !maps.Equal(got[0], want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}
