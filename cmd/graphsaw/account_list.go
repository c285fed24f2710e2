package main

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/graphsaw/graphsaw/internal/rows"
)

// maxListBytes leaves room for comments and other columns, beyond what a graph's settings can hold.
const maxListBytes = 16 << 20

// readAccountList reads one account from each line, or from the account or address column of a table.
// Blank lines, and lines that begin with #, are skipped. The list is never nil.
func readAccountList(path string) ([]string, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	decoded := transform.NewReader(file, unicode.BOMOverride(transform.Nop))
	text, err := io.ReadAll(io.LimitReader(decoded, maxListBytes+1))
	switch {
	case err != nil:
		return nil, err
	case len(text) > maxListBytes:
		return nil, fmt.Errorf("%s is larger than 16 MiB; give a list of accounts, one on each line", path)
	case !utf8.Valid(text) || bytes.IndexByte(text, 0) >= 0:
		return nil, fmt.Errorf("%s is not UTF-8 text; save it as that, with one account on each line", path)
	}
	accounts, err := parseAccountList(string(text))
	if err != nil {
		return nil, fmt.Errorf("%s, %w", path, err)
	}
	return accounts, nil
}

func parseAccountList(text string) ([]string, error) {
	accounts := []string{}
	separator, column := ',', -1
	lines := strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n")
	for i, line := range lines {
		if trimmed := strings.TrimSpace(line); trimmed == "" || trimmed[0] == '#' {
			continue
		}
		if len(accounts) == 0 && column < 0 {
			if separator, column = findAccountColumn(line); column >= 0 {
				continue
			}
		}
		account, err := accountOn(line, separator, column)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", i+1, err)
		}
		accounts = append(accounts, account)
	}
	return accounts, nil
}

// findAccountColumn returns the place of the accounts if the line is a header, and otherwise -1.
func findAccountColumn(line string) (separator rune, column int) {
	for _, separator := range ",\t;" {
		names, _ := splitFields(strings.ToLower(line), separator)
		column = slices.IndexFunc(names, func(name string) bool {
			return slices.Contains([]string{"account", "address", "account_id"}, strings.TrimSpace(name))
		})
		if column >= 0 {
			return separator, column
		}
	}
	return ',', -1
}

func accountOn(line string, separator rune, column int) (string, error) {
	fields, err := splitFields(line, separator)
	switch {
	case err != nil:
		return "", err
	case column < 0 && (len(fields) > 1 || strings.Contains(strings.TrimSpace(line), "\t")):
		return "", errors.New("it has several fields; add a header that names the account column, or put the id in quotes")
	case column >= len(fields) || strings.TrimSpace(fields[max(column, 0)]) == "":
		return "", errors.New("it has no account")
	}
	account := strings.TrimSpace(fields[max(column, 0)])
	if len(account) > rows.MaxIDLength {
		return "", fmt.Errorf("the id has more than %d bytes; give one account on each line", rows.MaxIDLength)
	}
	return account, nil
}

func splitFields(line string, separator rune) ([]string, error) {
	reader := csv.NewReader(strings.NewReader(line))
	reader.Comma = separator
	reader.LazyQuotes = true
	return reader.Read()
}
