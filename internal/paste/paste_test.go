package paste

import "testing"

func TestAWordSurvivesPasting(t *testing.T) {
	for _, pasted := range []string{
		"hedge1abc", `"hedge1abc"`, "'hedge1abc'.", "“hedge1abc.”", "„hedge1abc“", "« hedge1abc »", "`hedge1abc`", "```\nhedge1abc\n```", "<hedge1abc>,",
		"(hedge1abc)", "[hedge1abc].", "**hedge1abc**", "hedge1abc。", "hedge\r\n  1abc\n", "> hedge\n> > 1abc", "\ufeff\u202ahed\u00adge\u200b1abc\ufe0f\u202c\u00a0",
	} {
		if got := Word(pasted); got != "hedge1abc" {
			t.Errorf("%q became %q", pasted, got)
		}
	}
}
