package webhook

import (
	"regexp"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/display"
)

const zeroWidthSpace = "\u200b"

// plainWord matches a word or a number that no chat tool takes for markup, a mention, an emoji or a link.
var plainWord = regexp.MustCompile(`^\(?-?[\pL\pN]+([-_',+/][\pL\pN]+|\.\d+)*[%…]?\)?[.,;:]?$`)

// markupEscaper covers what Slack and others still act on inside a code span.
var markupEscaper = strings.NewReplacer(
	"&", "&amp;", "<", "&lt;", ">", "&gt;", "`", "'",
	"@", "@"+zeroWidthSpace, "://", ":"+zeroWidthSpace+"//", "](", "]"+zeroWidthSpace+"(",
)

// chatText makes a line with account ids in it safe for a chat tool, by putting each word that is not plain in a
// code span.
func chatText(line string) string {
	words := strings.Fields(display.Safe(line))
	for i, word := range words {
		if !plainWord.MatchString(word) {
			words[i] = "`" + markupEscaper.Replace(word) + "`"
		}
	}
	return strings.Join(words, " ")
}
