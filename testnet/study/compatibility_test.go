package study

import (
	"slices"
	"strings"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// rowWith finds a row as a program does that knows only the first release's settings.
func rowWith(t *testing.T, results *Results, setting Setting) Row {
	t.Helper()
	i := slices.IndexFunc(results.Rows, func(row Row) bool { return row.Setting == setting })
	if i < 0 {
		t.Fatalf("no row has the setting %+v", setting)
	}
	return results.Rows[i]
}

func TestAReleasedSettingFindsItsRow(t *testing.T) {
	results := run(t, smallDesign(), generated(t, graph.Recipe{Nodes: 100}))
	row := rowWith(t, results, Setting{Scheme: embed.Random, Behavior: testnet.Leaf, Compromised: 40, Trees: 1})
	if row.Dynamics != (Dynamics{Rounds: 1}) {
		t.Errorf("the row is of %+v, want one still tree", row.Dynamics)
	}
}

func TestReleasedColumnsKeepTheirPlaces(t *testing.T) {
	const released = "graph,scheme,behavior,compromised,trees,decoys,auxiliary_noise,runs," +
		"pseudonyms_mean,pseudonyms_ci99,pseudonyms_all_mean,pseudonyms_all_ci99,stranded_mean," +
		"decoys_inferred_mean,precision,people_at_least_mean,people_mean,people_ci99,people_at_most_mean," +
		"named_mean,named_ci99,named_correctly_mean,named_share,naming_precision,people_named_mean,people_named_correctly_mean," +
		"delivered_drop_mean,delivered_drop_ci99,delivered_crash_mean,delivered_crash_ci99,connected_mean,"
	names, _, err := fields(Row{
		DecoyMeasures: &DecoyMeasures{}, PeopleMeasures: &PeopleMeasures{}, NamingMeasures: &NamingMeasures{},
		DeliveryMeasures: &DeliveryMeasures{}, RoundMeasures: &RoundMeasures{},
	})
	if header := strings.Join(names, ","); err != nil || !strings.HasPrefix(header, released) {
		t.Errorf("the columns are %s: %v", header, err)
	}
}
