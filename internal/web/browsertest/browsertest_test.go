package browsertest

import (
	"net/url"
	"testing"
)

func TestAClickFindsAnElementThatMovesAsTheMouseArrives(t *testing.T) {
	// The first press pushes the buttons down, so that the wrong one is under the mouse when it is let go.
	const page = `<style>button { display: block } button, div { height: 40px }</style>
		<div id="banner" hidden></div>
		<button onclick="clicks.push('wrong')">Wrong</button>
		<button onclick="clicks.push('right')">Right</button>
		<script>
			window.clicks = [];
			addEventListener("pointerdown", () => { banner.hidden = false; });
		</script>`
	tab := Open(t)
	tab.Go("data:text/html," + url.PathEscape(page))
	tab.Click("button", "Right")
	if got := Eval[string](tab, "clicks.join()"); got != "right" {
		t.Errorf("the clicks were %q", got)
	}
}
