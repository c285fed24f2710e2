package webhook

import (
	"regexp"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/display"
)

const zeroWidthSpace = "\u200b"

// plainWord matches a word or a number that no chat tool takes for markup, a mention, an emoji or a link.
var plainWord = regexp.MustCompile(`^\(?-?[\pL\pN]+([-_',+/][\pL\pN]+|\.\d+)*[%…]?\)?[.,;:]?$`)

// codeSpanBreaks has pairs of what chat tools still act on inside a code span, and what takes its place.
var codeSpanBreaks = []string{
	"`", "'", "@", "@" + zeroWidthSpace, "://", ":" + zeroWidthSpace + "//", "](", "]" + zeroWidthSpace + "(",
}

var (
	slackEscaper = strings.NewReplacer(append([]string{"&", "&amp;", "<", "&lt;", ">", "&gt;"}, codeSpanBreaks...)...)
	// The other tools would show an entity in a code span as it is written. Mattermost turns <a|b> into a link
	// even there, so the brackets become ones that only look alike.
	markdownEscaper = strings.NewReplacer(append([]string{"<", "‹", ">", "›"}, codeSpanBreaks...)...)
	// A run of text in an Adaptive Card has no markup, but for {{DATE(…)}}, mentions and bare links.
	cardEscaper = strings.NewReplacer("{", "{"+zeroWidthSpace, "<", "<"+zeroWidthSpace, "://", ":"+zeroWidthSpace+"//")
)

// A wordEscaper makes one word of other people's text safe for a chat tool.
type wordEscaper func(word string) string

// inCodeSpan puts each word that is not plain in a code span.
func inCodeSpan(escaper *strings.Replacer) wordEscaper {
	return func(word string) string {
		if plainWord.MatchString(word) {
			return word
		}
		return "`" + escaper.Replace(word) + "`"
	}
}

// chatText makes a line with account ids in it safe for Slack's markup and for Markdown.
func chatText(line string) string {
	words := strings.Fields(display.Safe(line))
	for i, word := range words {
		words[i] = inCodeSpan(slackEscaper)(word)
	}
	return strings.Join(words, " ")
}

// fit escapes lines, and ends them with an ellipsis before they pass a number of bytes. It cuts no escape in two.
func (escape wordEscaper) fit(lines []string, limit int) string {
	const longestWord, ellipsis = 128, " …"
	var text strings.Builder
	for _, line := range lines {
		separator := "\n"
		for word := range strings.FieldsSeq(display.Safe(line)) {
			word = escape(display.Shorten(word, longestWord))
			if text.Len() > 0 {
				word = separator + word
			}
			if text.Len()+len(word)+len(ellipsis) > limit {
				return text.String() + ellipsis
			}
			text.WriteString(word)
			separator = " "
		}
	}
	return text.String()
}
