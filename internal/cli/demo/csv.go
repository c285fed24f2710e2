package demo

import (
	"bufio"
	"encoding/csv"
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const csvHeader = "src,dst,time,amount"

// WriteCSV writes the payments with a header.
func (n *Network) WriteCSV(w io.Writer) error {
	file := csv.NewWriter(w)
	_ = file.Write(strings.Split(csvHeader, ",")) // Errors stay in the writer.
	for _, p := range slices.Concat(n.Days...) {
		_ = file.Write([]string{p.From, p.To, p.Time.Format(time.RFC3339), strconv.FormatFloat(p.Amount, 'f', 2, 64)})
	}
	file.Flush()
	return file.Error()
}

var csvLine = regexp.MustCompile(`^((acct-\d{5}|shop-\d{3}|payroll-\d\d),){2}2025-0[1-5]-\d\dT[\d:]{8}Z,\d+\.\d\d$`)

// Wrote reports whether a file is one that WriteCSV wrote, for any seed: made-up payments from the first day
// to the last, and nothing else.
func Wrote(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()
	lines := bufio.NewScanner(file)
	if !lines.Scan() || lines.Text() != csvHeader {
		return false
	}
	dates := map[string]bool{}
	for lines.Scan() {
		if !csvLine.Match(lines.Bytes()) {
			return false
		}
		dates[strings.Split(lines.Text(), ",")[2][:len(time.DateOnly)]] = true
	}
	return lines.Err() == nil && len(dates) == days
}
