package graph

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

var remedyFlag = regexp.MustCompile(`--(columns|format|header) ([\w,]*\w)`)

// follow returns the options that a message names first.
func follow(message string) (options ReadOptions, found bool) {
	flag := remedyFlag.FindStringSubmatch(message)
	if flag == nil {
		return options, false
	}
	*map[string]*string{"columns": &options.Columns, "format": &options.Format, "header": &options.Header}[flag[1]] = flag[2]
	return options, true
}

// repairs follow the remedies that no flag can: each is the advice, and the file after it.
var repairs = map[string]struct{ advice, text string }{
	"excel_sci_ids.csv":        {"export them again as text", ""}, // the digits are gone from this file
	"full_names_one_space.txt": {"put a comma between them", "Ann Lee,Bo Ray\nBo Ray,Cy Fox\nCy Fox,Ann Lee\n"},
}

// The samples are made up, in the shapes that people bring. Each gives the counts
// in the index, at once or, if the index allows a refusal, by its first remedy.
func TestSamplesGiveTheirCounts(t *testing.T) {
	index, err := os.ReadFile("testdata/INDEX.tsv")
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range strings.Split(strings.TrimSpace(string(index)), "\n")[1:] {
		row := strings.Split(line, "\t")
		t.Run(row[0], func(t *testing.T) {
			path := filepath.Join("testdata", row[0])
			g, _, err := ReadFile(path, ReadOptions{})
			if err != nil && row[3] == "read or refuse" {
				t.Log(err)
				options, found := follow(err.Error())
				switch repair, known := repairs[row[0]]; {
				case found:
					g, _, err = ReadFile(path, options)
				case known && strings.Contains(err.Error(), repair.advice):
					if repair.text == "" {
						return
					}
					g, _, err = Read(strings.NewReader(repair.text), path, options)
				}
			}
			if err != nil {
				t.Fatal(err)
			}
			if strconv.Itoa(g.Nodes()) != row[1] || strconv.Itoa(g.Links()) != row[2] {
				t.Errorf("got %d nodes and %d links, want %s and %s", g.Nodes(), g.Links(), row[1], row[2])
			}
		})
	}
}

func TestTheColumnsTakenAreReported(t *testing.T) {
	_, report, err := ReadFile("testdata/german.csv", ReadOptions{})
	if want := `links are from columns 2 ("Von") and 3 ("Nach"), such as "Cy" to "Kit"`; err != nil || report.Columns != want {
		t.Errorf("got %q and error %v, want %q", report.Columns, err, want)
	}
}

func TestWrittenNamesAreNoFormulas(t *testing.T) {
	var text strings.Builder
	if err := New([]string{"=1+1", "@bob"}, []Link{{0, 1}}).Write(&text); err != nil || text.String() != "source,target\n\"'=1+1\",\"'@bob\"\n" {
		t.Errorf("got %q and error %v", &text, err)
	}
}
