package read

import "strings"

// A wordSet holds names or words in lower case and without punctuation.
type wordSet map[string]bool

func setOf(words string) wordSet {
	set := wordSet{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

// The usual names of each role come in tiers. The first tier with a match wins.
var (
	sourceNames = endNames(sourceStems+" tail out", "nameorig u node1 id1 txid1 idorigh saddr")
	targetNames = endNames(targetStems+" head in", "namedest v node2 id2 txid2 idresph daddr")
	clockNames  = []wordSet{
		setOf(`time timestamp ts t date datetime unixtime unixtimestamp unix epoch timeutc datetimeutc dateutc
			timestamputc timestampms timems blocktimestamp blocktime evtblocktime itemtimestamp eventtime txtime
			trantimestamp transactiontime transactiondate txdate`),
		setOf("createdat created day when bookingdate valuedate postedat sentat starttime"),
	}
	stepNames = []wordSet{
		setOf("step timestep block blocknumber blockno blockheight evtblocknumber height slot round snapshot period tick"),
	}
	weightNames = []wordSet{
		setOf("weight w"),
		setOf("amount value amt"),
		setOf("amountpaid txamount transactionamount baseamt tokenvalue quantity qty rating 金额 金額 数量 сумма 금액"),
		setOf("amountusd valueusd amounteur volume bytes"),
	}
	// The tiers of units are currencies, tokens' contracts, and tokens' names.
	unitNames = []wordSet{
		setOf("currency currencycode ccy curr paymentcurrency währung waehrung devise moneda valuta"),
		setOf(`tokenaddress tokencontract tokencontractaddress contractaddress contract erc20 mint tokenmint mintaddress
			assetaddress currencyaddress rawcontractaddress tokeninfoaddress 代币合约`),
		setOf("token tokensymbol symbol asset coin denom tokenname tokeninfosymbol 代币符号 币种"),
	}
)

const (
	sourceStems = "src source from sender orig origin originator payer debtor remitter caller"
	targetStems = "dst target to receiver recipient dest destination beneficiary bene payee creditor callee"
)

// These words are looked for inside longer names, such as sender_email. The values must bear them out.
var (
	sourceWords = setOf(sourceStems + ` sending originating ordering calling anumber aparty anum follower
		absender auftraggeber von expéditeur expediteur émetteur emetteur remitente origen ordenante mittente afzender
		发送方 付款方 отправитель`)
	targetWords = setOf(targetStems + ` recipients receivers targets receiving terminating called dialed dialled
		bnumber bparty bnum followee followed rcpt empfänger empfaenger destinataire bénéficiaire beneficiaire
		destinatario destino beneficiario ontvanger 接收方 收款方 получатель`)
	// idWords say that a column identifies something, and not what.
	idWords = setOf(`id ids no nr num number name key code idx uuid ref address addr email mail phone msisdn party
		account acct iban wallet user ip ipv4 host node`)
	// attributeWords describe an account or a transfer without naming an account.
	attributeWords = setOf(`bank bic swift branch country city state region zip location lat lon port currency type
		kind category class status channel method label tag nametag age gender memo note notes description
		comment subject text message details narrative purpose reference hash txhash txid signature fee gas balance
		duration count flag protocol proto kategorie verwendungszweck buchungstext libellé concepto`)
	// notAccountNames are whole names that say nothing of the kind as words of a longer one.
	notAccountNames = setOf(`id index idx row unnamed0 ref uid cc bcc replyto transactionid txnid tranid transid
		paymentid transferid orderid eventid messageid edgeid`)

	amountWords = setOf("amount amt betrag umsatz montant importe importo bedrag belopp beløb kwota valor monto")
	// moneyWords may name an amount, but also much else.
	moneyWords = setOf(`value weight sum summe total price cost debit credit paid received withdrawal deposit money
		bytes octets volume usd eur gbp eth btc wei satoshi satoshis sats lamports cents units`)
	// sideAmountWords mark a sum that is not the one transferred.
	sideAmountWords = setOf("fee fees gas balance saldo tax vat limit rate discount tip date currency id type")

	timeWords = setOf(`time timestamp ts date datetime datum zeit zeitpunkt zeitstempel fecha hora heure epoch when
		timeset seconds secs sec hour week month year`)
	dateWords = setOf("date datetime day datum fecha serial")
	// otherTimeWords mark a length of time, or something else that is no moment.
	otherTimeWords = setOf(`duration travel trip transit wait response processing run lead talk ring hold cpu latency
		delay zone per`)
	// personalDateWords mark a date that is not the row's own.
	personalDateWords = setOf("birth birthday birthdate dob expiry expires expiration")
)

// The names of a transfer's id. The first that a file has is taken, and partNames are joined to it.
var (
	transferIDNames = setOf(`transferid txid txnid transactionid tranid transid trxid paymentid transnum uetr
		transactionnumber transactionno transactionuuid transactionreference txref`)
	hashNames    = setOf("transactionhash txhash txnhash hash evttxhash calltxhash signature txsignature 交易哈希")
	vagueIDNames = setOf("id uuid guid uniqueid")
	partNames    = setOf(`logindex evtindex eventindex traceid traceaddress traceindex transferindex outputindex vout
		batchindex instructionindex innerinstructionindex tokenid nfttokenid`)
	// notTransactionWords mark a hash of something else.
	notTransactionWords = setOf("block input data topic topics root file sha sha256 device card session key")
)

// The names of the columns that say what became of a transfer.
var (
	statusNames = prefixed("tx txn transaction transfer payment booking settlement auth authorization execution",
		"status state result outcome 状态 estado statut")
	successNames = setOf("success issuccess successful succeeded txsuccess callsuccess txreceiptstatus receiptstatus")
	failureNames = setOf("iserror haserror failed isfailed reverted isreverted declined isdeclined")
	errorNames   = setOf("error errors err errcode errorcode errormessage revertreason declinereason failurereason")
	changeNames  = setOf("action op operation event eventtype change type")
)

// The words for outcomes. A refund or a return is a second transfer, so the first one stands.
var (
	failedWords = setOf(`failed fail failure error errored reverted revert declined decline rejected denied refused
		cancelled canceled void voided expired aborted dropped unsuccessful insufficient outofgas timeout timedout rjct canc
		fehlgeschlagen abgelehnt storniert échoué rejeté refusé annulé fallido rechazado cancelado 失败`)
	pendingWords = setOf(`pending authorized authorised processing initiated submitted queued unconfirmed hold pdng
		created scheduled vorgemerkt ausstehend pendiente`)
	settledWords = setOf(`ok success successful succeeded completed complete booked book settled posted confirmed
		approved accepted paid done executed cleared processed captured finalized finalised sent received refunded
		returned reversed acsc accc gebucht completado 成功`)
	trueWords     = setOf("1 0x1 true t yes y")
	falseWords    = setOf("0 0x0 false f no n")
	additionWords = setOf("+ +1 1 add added insert inserted create created follow")
	removalWords  = setOf("-1 remove removed delete deleted del unfollow")
)

var (
	decimalsNames = setOf("decimals decimal tokendecimal tokendecimals assetdecimals tokeninfodecimals contractdecimals")
	zoneNames     = setOf("timezone tz utcoffset")
	nameWords     = setOf("name label nametag alias entity private public display full bezeichnung nom nombre")
	// counterpartyWords name the other account of a statement, whichever way the money went.
	counterpartyWords = setOf(`counterparty counterpart counter contra other partner gegenkonto zahlungsbeteiligter
		tegenrekening contrepartie`)
	debitWords  = setOf("debit d dr dbit out outgoing outflow withdrawal withdrawals soll s af")
	creditWords = setOf("credit c cr crdt in incoming inflow deposit deposits haben h bij")
)

// prefixed spells each name alone and after each prefix.
func prefixed(prefixes, names string) wordSet {
	set := setOf(names)
	for name := range strings.FieldsSeq(names) {
		for prefix := range strings.FieldsSeq(prefixes) {
			set[prefix+name] = true
		}
	}
	return set
}

// Holders deal with things, and the two are numbered apart: user 1 is not film 1.
var (
	holderNames = kindNames(`user customer cust client card cc cardholder account acct member buyer reviewer author
		player student patient visitor subscriber employee person actor editor investor voter`)
	thingNames = kindNames(`item movie film product merchant terminal atm book isbn asin business page article song
		track artist game anime video app store shop seller vendor supplier course paper venue poi sku hashtag
		subreddit repo project group room thread post recipe hotel restaurant listing domain url`)
)

// equivocalNames are also used for where a record came from, as in a source of "web" or "app".
var equivocalNames = setOf("source src origin target dst dest destination")

// endNames spells each stem alone and with the words for an account around it. A bare "in" or "out" is no name.
func endNames(stems, others string) []wordSet {
	const words = "id address addr account acct accountid accountnumber iban node nodeid vertex ip wallet user userid host"
	ids, labels := wordSet{}, setOf(others)
	for stem := range strings.FieldsSeq(stems) {
		if stem != "in" && stem != "out" {
			ids[stem] = true
			labels[stem+"name"] = true
			labels[stem+"label"] = true
		}
		for word := range strings.FieldsSeq(words) {
			ids[stem+word] = true
			ids[word+stem] = true
		}
	}
	return []wordSet{ids, labels}
}

// kindNames spells each kind with the words for an id after it, and in a second tier with "name".
func kindNames(kinds string) []wordSet {
	ids, labels := setOf(kinds), wordSet{}
	for kind := range strings.FieldsSeq(kinds) {
		labels[kind+"name"] = true
		for word := range strings.FieldsSeq("id no num number key idx") {
			ids[kind+word] = true
		}
	}
	delete(ids, "cc")
	return []wordSet{ids, labels}
}
