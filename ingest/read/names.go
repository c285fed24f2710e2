package read

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Each role has tiers of usual names, in lower case and without punctuation. The first tier with a match wins.
var (
	sourceNames = endNames(
		"src source from sender orig origin originator payer debtor remitter caller tail out",
		"nameorig u node1 id1 txid1 idorigh saddr",
	)
	targetNames = endNames(
		"dst target to receiver recipient dest destination beneficiary bene payee creditor callee head in",
		"namedest v node2 id2 txid2 idresph daddr",
	)
	clockNames = [][]string{
		strings.Fields(
			"time timestamp ts t date datetime unixtime unixtimestamp unix epoch timeutc datetimeutc dateutc timestamputc timestampms timems " +
				"blocktimestamp blocktime evtblocktime itemtimestamp eventtime txtime trantimestamp transactiontime transactiondate txdate",
		),
		strings.Fields("createdat created day when bookingdate valuedate postedat sentat starttime"),
	}
	stepNames = [][]string{
		strings.Fields(
			"step timestep block blocknumber blockno blockheight evtblocknumber height slot round snapshot period tick",
		),
	}
	weightNames = [][]string{
		strings.Fields("weight w"),
		strings.Fields("amount value amt"),
		strings.Fields(
			"amountpaid txamount transactionamount baseamt tokenvalue quantity qty rating",
		),
		strings.Fields("amountusd valueusd amounteur volume bytes"),
	}
	// Anyone can give a token the symbol of another, so its address comes first.
	unitNames = [][]string{
		strings.Fields("currency currencycode ccy curr paymentcurrency währung waehrung devise moneda valuta"),
		strings.Fields("tokenaddress tokencontract erc20 mint"),
		strings.Fields("token tokensymbol symbol asset coin denom tokenname"),
	}
)

// endNames spells each stem alone and with the words for an account around it. A bare "in" or "out" is no name.
func endNames(stems, others string) [][]string {
	var ids, labels []string
	for _, stem := range strings.Fields(stems) {
		if stem != "in" && stem != "out" {
			ids = append(ids, stem)
			labels = append(labels, stem+"name", stem+"label")
		}
		for _, word := range strings.Fields("id address addr account acct accountid accountnumber iban node nodeid vertex ip wallet user userid host") {
			ids = append(ids, stem+word, word+stem)
		}
	}
	return [][]string{ids, append(labels, strings.Fields(others)...)}
}

func normalName(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// candidates returns the columns whose names are in the first tier that has any.
func candidates(names []string, tiers [][]string) (columns []int) {
	for _, tier := range tiers {
		for i, name := range names {
			if slices.Contains(tier, normalName(name)) {
				columns = append(columns, i)
			}
		}
		if len(columns) > 0 {
			break
		}
	}
	return columns
}

// chosenColumns returns the columns that a flag may mean: by exact name, by loose name, or by position.
func chosenColumns(names []string, width int, choice string) (columns []int) {
	for i, name := range names {
		if name == choice {
			columns = append(columns, i)
		}
	}
	if loose := normalName(choice); len(columns) == 0 && loose != "" {
		columns = candidates(names, [][]string{{loose}})
	}
	if position, err := strconv.Atoi(choice); len(columns) == 0 && err == nil && position >= 1 && position <= width {
		columns = []int{position - 1}
	}
	return columns
}

// namesEnds reports whether names has a source and a target, by the user's names or the usual ones.
func namesEnds(names []string, options Options) bool {
	has := func(choice string, usual [][]string) bool {
		if _, err := strconv.Atoi(choice); choice != "" && err != nil {
			return len(chosenColumns(names, 0, choice)) > 0
		}
		return len(candidates(names, usual)) > 0
	}
	return has(options.Source, sourceNames) && has(options.Target, targetNames)
}
