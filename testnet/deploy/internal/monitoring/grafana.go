package monitoring

// The part of Grafana's dashboard model that the boards use. Grafana's own SDK
// would add megabytes to every node's binary, so only the tests import it.

type dashboardJSON struct {
	UID           string     `json:"uid"`
	Title         string     `json:"title"`
	Description   string     `json:"description"`
	Tags          []string   `json:"tags"`
	SchemaVersion int        `json:"schemaVersion"`
	GraphTooltip  int        `json:"graphTooltip"`
	Refresh       string     `json:"refresh"`
	Time          timeJSON   `json:"time"`
	Links         []linkJSON `json:"links"`
	Annotations   struct{}   `json:"annotations"`
	Templating    struct {
		List []variableJSON `json:"list,omitempty"`
	} `json:"templating"`
	Panels []panelJSON `json:"panels"`
}

type timeJSON struct {
	From string `json:"from"`
	To   string `json:"to"`
}

type linkJSON struct {
	Title       string   `json:"title"`
	Type        string   `json:"type"`
	Icon        string   `json:"icon"`
	Tooltip     string   `json:"tooltip"`
	Tags        []string `json:"tags"`
	AsDropdown  bool     `json:"asDropdown"`
	TargetBlank bool     `json:"targetBlank"`
	IncludeVars bool     `json:"includeVars"`
	KeepTime    bool     `json:"keepTime"`
}

type dataSourceJSON struct {
	Type string `json:"type"`
	UID  string `json:"uid"`
}

type variableJSON struct {
	Type       string         `json:"type"`
	Name       string         `json:"name"`
	Label      string         `json:"label"`
	DataSource dataSourceJSON `json:"datasource"`
	Query      string         `json:"query"`
	Regex      string         `json:"regex"`
	Refresh    int            `json:"refresh"`
	Sort       int            `json:"sort"`
}

type panelJSON struct {
	ID          int            `json:"id"`
	Type        string         `json:"type"`
	Title       string         `json:"title"`
	Description string         `json:"description"`
	DataSource  dataSourceJSON `json:"datasource"`
	GridPos     gridJSON       `json:"gridPos"`
	Targets     []targetJSON   `json:"targets"`
	FieldConfig struct {
		Defaults struct {
			Unit  string `json:"unit"`
			Min   int    `json:"min"`
			Color struct {
				Mode string `json:"mode"`
			} `json:"color"`
		} `json:"defaults"`
		Overrides [0]struct{} `json:"overrides"`
	} `json:"fieldConfig"`
}

type gridJSON struct {
	X int `json:"x"`
	Y int `json:"y"`
	W int `json:"w"`
	H int `json:"h"`
}

type targetJSON struct {
	RefID        string         `json:"refId"`
	DataSource   dataSourceJSON `json:"datasource"`
	Expr         string         `json:"expr"`
	LegendFormat string         `json:"legendFormat"`
	Instant      bool           `json:"instant"`
	Range        bool           `json:"range"`
}

const (
	gridWidth    = 24
	figureHeight = 4
	chartWidth   = 8
	chartHeight  = 8

	schemaVersion   = 41
	sharedCrosshair = 1
	refreshOnLoad   = 1
	naturalOrder    = 7
)

var dataSource = dataSourceJSON{"prometheus", dataSourceUID}

// nodeVariable shows the graph's names but stands for the service's, so that no
// user's text ends up inside a query.
var nodeVariable = variableJSON{
	Type: "query", Name: "node", Label: "Node", DataSource: dataSource,
	Query:   `query_result(up{job="nodes"})`,
	Regex:   `/instance="(?<value>n\d+)".*?node="(?<text>.*)", ?role=/`,
	Refresh: refreshOnLoad, Sort: naturalOrder,
}

// render lays a board out as one row of figures above rows of charts.
func (b board) render() dashboardJSON {
	tags := []string{"hedgerow"}
	d := dashboardJSON{
		UID: "hedgerow-" + b.name, Title: b.title, Description: b.description, Tags: tags,
		SchemaVersion: schemaVersion, GraphTooltip: sharedCrosshair, Refresh: "5s", Time: timeJSON{"now-15m", "now"},
		Links: []linkJSON{{Title: "Hedgerow", Type: "dashboards", Tags: tags, KeepTime: true}},
	}
	d.Templating.List = b.variables
	width := gridWidth / len(b.figures)
	for i, figure := range b.figures {
		d.Panels = append(d.Panels, figure.render(len(d.Panels)+1, "stat", gridJSON{i * width, 0, width, figureHeight}))
	}
	const perRow = gridWidth / chartWidth
	for i, chart := range b.charts {
		place := gridJSON{i % perRow * chartWidth, figureHeight + i/perRow*chartHeight, chartWidth, chartHeight}
		d.Panels = append(d.Panels, chart.render(len(d.Panels)+1, "timeseries", place))
	}
	return d
}

func (p panel) render(id int, kind string, place gridJSON) panelJSON {
	out := panelJSON{ID: id, Type: kind, Title: p.title, Description: p.description, DataSource: dataSource, GridPos: place}
	out.FieldConfig.Defaults.Unit = p.unit
	// The default colours a figure red above 80, whatever it counts.
	out.FieldConfig.Defaults.Color.Mode = "palette-classic"
	for i, q := range p.queries {
		out.Targets = append(out.Targets, targetJSON{
			RefID: string(rune('A' + i)), DataSource: dataSource, Expr: q.expr, LegendFormat: q.legend,
			Instant: kind == "stat", Range: kind != "stat",
		})
	}
	return out
}
