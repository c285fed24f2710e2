package read

import "regexp"

// A knownLayout describes one kind of export. Columns are named as the export spells them; letter case and
// punctuation are ignored, and a final * stands for any ending. Roles that it leaves out are found as in any file.
type knownLayout struct {
	name string
	// marks are the columns that identify the layout, besides its source and its target.
	marks                        []string
	source, target, time, amount columnRule

	// A file without a header has this layout if its first line matches firstLine. It then has these columns.
	firstLine *regexp.Regexp
	columns   string
	// openingKeys are those of a JSON object that is no transfer, and may be all that a file's sample holds.
	openingKeys []string

	// wrapped matches a value in the export's own wrapping. Its first group is the value.
	wrapped *regexp.Regexp
	// withoutEnds and withoutTarget say what rows that lack those are, if they are not bad rows.
	withoutEnds, withoutTarget string
	// summary is the first of the three lines that end a file.
	summary string
	// longRows allows more fields in a row than the header names.
	longRows bool
	// If removals matches the first line, the third column says whether a row adds an edge or removes it.
	removals *regexp.Regexp
	// completed is a status under which a transfer stands, whatever error is given beside it.
	completed string
	// bipartite is set if the format says that sources and targets are numbered apart.
	bipartite bool
}

// A columnRule says which columns give a role its value.
type columnRule struct {
	names []string
	// joiner, if set, joins the values of all the columns. Otherwise the first that has a value gives it.
	joiner string
}

func firstOf(names ...string) columnRule { return columnRule{names: names} }

func joined(joiner string, names ...string) columnRule { return columnRule{names, joiner} }

const (
	vpcFields = "version account-id interface-id srcaddr dstaddr srcport dstport protocol packets bytes " +
		"start end action log-status"
	vpcRecord = `\d+ (\d{12}|unknown) eni-(\S+ ){11}[A-Z]+\s*$`
)

var konectDynamic = regexp.MustCompile(`^%\s*\w+\s+dynamic`)

// knownLayouts are tried in order. docs/input.md has the same table.
var knownLayouts = []knownLayout{
	// In a list of token transfers, ContractAddress is the token, and not what a row without a target has made.
	{
		name:   "Etherscan token transfers",
		marks:  []string{"Blockno", "Token*"},
		source: firstOf("From"),
		target: firstOf("To"),
	},
	{
		name: "Etherscan", marks: []string{"Blockno", "To"},
		source: firstOf("From"), target: firstOf("To", "ContractAddress"), amount: firstOf("Value_IN*", "Value_OUT*"),
		completed: "Error(1)", // Only a call inside it failed.
	},
	{
		name: "Etherscan internal transactions", marks: []string{"TxTo"},
		source: firstOf("From"), target: firstOf("TxTo", "ContractAddress"), amount: firstOf("Value_IN*", "Value_OUT*"),
	},
	{
		name: "Etherscan API", marks: []string{"to", "contractAddress", "isError"},
		source: firstOf("from"), target: firstOf("to", "contractAddress"),
	},
	{
		name: "Blockscout", marks: []string{"ToAddress", "ContractAddress", "ErrCode"},
		source: firstOf("FromAddress"), target: firstOf("ToAddress", "ContractAddress"),
	},
	{
		name: "Ethereum ETL", marks: []string{"to_address", "receipt_contract_address"},
		source: firstOf("from_address"), target: firstOf("to_address", "receipt_contract_address"),
	},
	{
		name: "cryo", marks: []string{"value_*", "chain_id"},
		source: firstOf("from_address", "action_from"), target: firstOf("to_address", "action_to"),
		amount: firstOf("value_string", "value_f64", "value_binary"), withoutTarget: "contract creation",
	},
	{
		name:   "AMLworld",
		source: joined("/", "From Bank", "Account*"), target: joined("/", "To Bank", "Account*"),
		amount: firstOf("Amount Paid"),
	},
	{
		name:   "AMLSim",
		source: firstOf("ACCOUNT_ID"), target: firstOf("COUNTER_PARTY_ACCOUNT_NUM"),
		time: firstOf("start"), amount: firstOf("TXN_AMOUNT_ORIG"),
	},
	{
		name: "BankSim", marks: []string{"zipcodeOri"},
		source: firstOf("customer"), target: firstOf("merchant"), wrapped: regexp.MustCompile(`^'(.*)'$`),
	},
	{name: "Sparkov", source: firstOf("cc_num"), target: firstOf("merchant"), time: firstOf("trans_date_trans_time")},
	{
		name: "TabFormer", marks: []string{"Use Chip"},
		source: joined("/", "User", "Card"), target: firstOf("Merchant Name"),
	},
	{
		name: "Asterisk", marks: []string{"billsec"},
		source: firstOf("src"), target: firstOf("dst"), time: firstOf("calldate", "start"),
	},
	{name: "Zeek", source: firstOf("id.orig_h"), target: firstOf("id.resp_h"), amount: firstOf("orig_bytes")},
	{
		name: "Suricata", marks: []string{"event_type"}, openingKeys: []string{"event_type", "stats.uptime"},
		source: firstOf("src_ip"), target: firstOf("dest_ip"), amount: firstOf("flow.bytes_toserver"),
		withoutEnds: "statistics event",
	},
	{
		name:   "nfdump",
		source: firstOf("sa"), target: firstOf("da"), time: firstOf("ts"), amount: firstOf("ibyt"), summary: "Summary",
	},
	{
		name: "nfdump", marks: []string{"firstSeen"},
		source: firstOf("srcAddr"), target: firstOf("dstAddr"), time: firstOf("firstSeen"), summary: "Summary",
	},
	{
		name:   "nfdump",
		source: firstOf("src4_addr", "src6_addr"), target: firstOf("dst4_addr", "dst6_addr"),
		time: firstOf("first", "t_first"), amount: firstOf("in_bytes"),
	},
	{
		name: "VPC flow log", marks: []string{"start"}, firstLine: regexp.MustCompile(`^` + vpcRecord), columns: vpcFields,
		source: firstOf("srcaddr"), target: firstOf("dstaddr"), time: firstOf("start"),
		withoutEnds: "NODATA or SKIPDATA record",
	},
	{
		name: "VPC flow log", firstLine: regexp.MustCompile(`^\d{4}-\S+ ` + vpcRecord), columns: "exported " + vpcFields,
		marks:  []string{"exported"},
		source: firstOf("srcaddr"), target: firstOf("dstaddr"), time: firstOf("start"),
		withoutEnds: "NODATA or SKIPDATA record",
	},
	{name: "Neo4j import", source: firstOf(":START_ID"), target: firstOf(":END_ID")},
	{name: "Neo4j APOC", source: firstOf("_start"), target: firstOf("_end"), withoutEnds: "node"},
	{
		name: "Neo4j APOC", marks: []string{"type"}, openingKeys: []string{"type", "id", "labels"},
		source: firstOf("start.id"), target: firstOf("end.id"), withoutEnds: "node",
		time:   firstOf("properties.time", "properties.timestamp", "properties.date"),
		amount: firstOf("properties.weight", "properties.amount", "properties.value"),
	},
	{
		name: "Gephi (each edge at its first time)", marks: []string{"timeset"},
		source: firstOf("Source"), target: firstOf("Target"), time: firstOf("timeset"),
		wrapped: regexp.MustCompile(`^<[\[(]\s*([^,;\])]*)`),
	},
	{name: "NetworkX", source: firstOf(networkXSource), target: firstOf(networkXTarget)},
	{
		name: "KONECT", firstLine: regexp.MustCompile(`^%\s*a?sym\s`), columns: "source target weight time",
		removals: konectDynamic,
	},
	{
		name: "KONECT bipartite", firstLine: regexp.MustCompile(`^%\s*bip\s`), columns: "source target weight time",
		bipartite: true, removals: konectDynamic,
	},
	{
		name: "JODIE", marks: []string{"comma_separated_list_of_features"},
		source: firstOf("user_id"), target: firstOf("item_id"), longRows: true,
	},
	{name: "JODIE, as prepared for TGN", marks: []string{"ts", "idx"}, source: firstOf("u"), target: firstOf("i")},
}
