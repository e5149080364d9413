package spreadsheet

import "testing"

func TestFormulasBecomeTextAndComeBack(t *testing.T) {
	for cell, want := range map[string]string{
		"": "", "ann": "ann", "a=b": "a=b", "'t Hooft": "'t Hooft",
		"=1+1": "'=1+1", "+49": "'+49", "-x": "'-x", "@bob": "'@bob", "\t=1": "\t'=1", "a;=1": "a;'=1", " =1": "' =1", "'=1": "''=1",
	} {
		if got := Text(cell); got != want || Original(got) != cell {
			t.Errorf("%q became %q and came back as %q, want %q", cell, got, Original(got), want)
		}
	}
}
