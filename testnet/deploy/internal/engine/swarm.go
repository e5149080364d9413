package engine

import (
	"context"
	"slices"
	"strings"
)

// A Task is a swarm's attempt to run a service on one machine.
type Task struct {
	Service string
	// State is as docker words it: Pending, Running, Complete, Rejected and so on.
	State string
	// Wanted is false once the swarm has given the task up or been told to end it.
	Wanted bool
	// Lost says that its machine no longer answers, so that State is only the last that was heard.
	Lost  bool
	Error string
}

// Ended reports whether the task will never run again.
func (t Task) Ended() bool {
	return slices.Contains([]string{"Complete", "Failed", "Rejected", "Shutdown", "Orphaned"}, t.State)
}

// Tasks lists those of all services with the label, given as KEY=VALUE.
func (e *Engine) Tasks(ctx context.Context, label string) ([]Task, error) {
	// Names of machines may repeat, so all goes by ID.
	services, err := e.table(ctx, "service", "ls", "--filter", "label="+label, "--format", "{{.ID}} {{.Name}}")
	if err != nil || len(services) == 0 {
		return nil, err
	}
	machines, err := e.machines(ctx)
	if err != nil {
		return nil, err
	}
	args := []string{"service", "ps", "--no-resolve", "--no-trunc", "--format", "{{.Name}}|{{.Node}}|{{.DesiredState}}|{{.CurrentState}}|{{.Error}}"}
	for id := range services {
		args = append(args, id)
	}
	lines, err := e.Ask(ctx, args...)
	var tasks []Task
	for _, line := range lines {
		fields := strings.SplitN(line, "|", 5)
		if len(fields) < 5 || len(fields[0]) < shortID {
			continue
		}
		state, _, _ := strings.Cut(fields[3], " ")
		tasks = append(tasks, Task{
			Service: services[fields[0][:shortID]], State: state, Wanted: fields[2] == "Running" || fields[2] == "Ready",
			Lost: fields[1] != "" && isLost(machines[fields[1]]), Error: strings.Trim(fields[4], `"`),
		})
	}
	return tasks, err
}

// shortID is how much of an ID 'docker service ls' shows.
const shortID = 12

// isLost takes a machine that has left the swarm for lost too. One whose status
// is Unknown, as after a manager's restart, has yet to be heard from.
func isLost(status string) bool { return status == "" || strings.HasPrefix(status, "Down") }

// machines maps the ID of each to its status and availability, such as "Ready Active".
func (e *Engine) machines(ctx context.Context) (map[string]string, error) {
	return e.table(ctx, "node", "ls", "--format", "{{.ID}} {{.Status}} {{.Availability}}")
}

// Machines counts those of the swarm that take tasks.
func (e *Engine) Machines(ctx context.Context) (count int, err error) {
	machines, err := e.machines(ctx)
	for _, status := range machines {
		if status == "Ready Active" {
			count++
		}
	}
	return count, err
}

// table maps the first word of each line that a command prints to the rest.
func (e *Engine) table(ctx context.Context, args ...string) (map[string]string, error) {
	lines, err := e.Ask(ctx, args...)
	rows := map[string]string{}
	for _, line := range lines {
		key, rest, _ := strings.Cut(line, " ")
		rows[key] = rest
	}
	return rows, err
}
