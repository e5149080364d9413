package testnetcmd

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
)

type testnetUpFlags struct {
	*targetFlags
	plan                          *planFlags
	runner                        *runnerFlags
	auxiliary                     *auxiliaryFlags
	dryRun, monitoring, noGrafana bool
	prometheus, grafana           deploy.Monitor
}

func newUpCommand() *cobra.Command {
	f := &testnetUpFlags{}
	cmd := &cobra.Command{
		Use:   "up [GRAPH]",
		Short: "Start a testnet that keeps running, with one daemon for each node",
		Long: `Starts one daemon for each node in the largest component of GRAPH, or of a
generated social graph, and the spies' analyzer. It returns once the tree has
settled and prints where to watch. The testnet runs until 'hedgerow testnet down'.`,
		Example: `  hedgerow testnet up
  hedgerow testnet up --nodes 10 --auxiliary-noise 0.1 --name small    # the page names people
  hedgerow testnet up brightkite.txt.gz --nodes 100 --runner docker --monitoring --name bright
  hedgerow testnet up --runner docker --dry-run     # only write compose.yaml`,
		Args: cobra.MaximumNArgs(1),
		RunE: f.run,
	}
	f.targetFlags, f.runner = addTargetFlags(cmd), addRunnerFlags(cmd, deploy.Local)
	f.plan = addPlanFlags(cmd, planDefaults{nodes: 30, schemes: []embed.Scheme{embed.Random}})
	f.auxiliary = addAuxiliaryFlags(cmd, f.plan.graph)
	flags := cmd.Flags()
	flags.Lookup("scheme").Usage = "coordinates: `enumerated|random`"
	flags.Lookup("transport").Usage = "`tcp|quic|ws`: what carries links (default: tcp)"
	flags.BoolVar(&f.dryRun, "dry-run", false, "write the testnet's folder, with compose.yaml for containers, and start nothing")
	flags.IntVar(&f.runner.config.PagePort, "page-port", 0, "loopback `PORT` of the analyzer's page (default: a free one)")
	flags.BoolVar(&f.monitoring, "monitoring", false, "add Prometheus, and Grafana with three dashboards")
	flags.BoolVar(&f.noGrafana, "no-grafana", false, "monitor with Prometheus alone")
	flags.IntVar(&f.prometheus.Port, "prometheus-port", 0, "loopback `PORT` of Prometheus (default: a free one)")
	flags.IntVar(&f.grafana.Port, "grafana-port", 0, "loopback `PORT` of Grafana (default: a free one)")
	flags.StringVar(&f.prometheus.Image, "prometheus-image", deploy.PrometheusImage, "container `IMAGE` of Prometheus")
	flags.StringVar(&f.grafana.Image, "grafana-image", deploy.GrafanaImage, "container `IMAGE` of Grafana")
	return cmd
}

func (f *testnetUpFlags) config(cmd *cobra.Command) (deploy.Config, error) {
	config := f.runner.config
	config.Name, config.Out, config.Transport = f.name, f.plan.out, f.plan.transport
	switch flag := firstGiven(cmd, "no-grafana", "prometheus-port", "grafana-port", "prometheus-image", "grafana-image"); {
	case len(f.plan.schemes) > 1:
		return config, errors.New("a testnet keeps one --scheme; start one for each under its own --name, or compare them with 'hedgerow testnet run'")
	case flag != "" && !f.monitoring:
		return config, fmt.Errorf("--%s needs --monitoring", flag)
	case f.monitoring && f.noGrafana:
		config.Prometheus = &f.prometheus
	case f.monitoring:
		config.Prometheus, config.Grafana = &f.prometheus, &f.grafana
	}
	return config, cmp.Or(f.runner.check(cmd, f.plan), cli.CheckOutDir(f.plan.out))
}

func (f *testnetUpFlags) run(cmd *cobra.Command, args []string) error {
	config, err := f.config(cmd)
	if err != nil {
		return err
	}
	if config.Auxiliary, err = f.auxiliary.publicGraph(cmd); err != nil {
		return err
	}
	plans, err := f.plan.plans(cmd, args)
	if err != nil {
		return err
	}
	home, err := deploy.DefaultHome()
	if err != nil {
		return err
	}
	if f.dryRun {
		return f.write(cmd, home, plans[0], config)
	}
	ctx, progress := cmd.Context(), cli.NewProgress(cmd)
	defer progress.Finish()
	t, err := home.Up(ctx, plans[0], config, progress.Report)
	if err != nil {
		return err
	}
	if f.plan.messages > 0 {
		_, err = t.Traffic(ctx, deploy.Load{Messages: f.plan.messages}, progress.Report)
	}
	if err == nil && f.plan.out != "" {
		_, err = t.Score(ctx, nil, progress.Report)
	}
	if err != nil {
		return fmt.Errorf("testnet %s is up, but: %w", f.name, err)
	}
	status, err := t.Status(ctx)
	if err != nil {
		return err
	}
	progress.Finish()
	if config.Grafana != nil && status.Grafana == "" && len(status.Warnings) == 0 {
		progress.Note("Grafana is not installed, so Prometheus runs alone. Grafana's provisioning files are in %s.", cli.Printable(filepath.Join(status.Folder, "grafana")))
	}
	if f.asJSON {
		return cli.PrintJSON(cmd, status)
	}
	fmt.Fprintln(cmd.ErrOrStderr())
	if err := printTestnetStatus(cmd.OutOrStdout(), status); err != nil {
		return err
	}
	name := ""
	if cmd.Flags().Changed("name") {
		name = " --name " + f.name
	}
	progress.Note("\nNext: hedgerow testnet traffic%s; then score, kill @root, status or down.", name)
	return nil
}

func (f *testnetUpFlags) write(cmd *cobra.Command, home deploy.Home, plan *testnet.Plan, config deploy.Config) error {
	dir, err := home.Write(cmd.Context(), plan, config)
	if err != nil {
		return err
	}
	if f.asJSON {
		return cli.PrintJSON(cmd, struct {
			Name   string `json:"name"`
			Folder string `json:"folder"`
		}{f.name, dir})
	}
	fmt.Fprintln(cmd.ErrOrStderr(), map[deploy.Runner]string{
		deploy.Local:  "Wrote a folder for each node. With --runner docker there is a compose.yaml too.",
		deploy.Docker: "Wrote compose.yaml. Start it with 'docker compose up --detach' in this folder:",
		deploy.Swarm:  "Wrote stack.yaml, whose first lines say how to start it, in this folder:",
	}[config.Runner])
	_, err = fmt.Fprintln(cmd.OutOrStdout(), dir)
	return err
}
