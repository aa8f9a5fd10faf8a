package main

import (
	"github.com/spf13/cobra"

	"repdos/internal/app"
)

func (c *cli) replayCommand() *cobra.Command {
	options := app.ReplayOptions{Options: &c.Options}
	command := &cobra.Command{
		Use:     "replay SCENARIO...",
		Short:   "Replay fault scenarios, and check the guarantees",
		Example: "  repdos replay crash.toml --trace crash.jsonl",
		Args:    cobra.MinimumNArgs(1),
	}
	flags := command.Flags()
	flags.StringVar(&c.Cluster, "cluster", "", "use the cluster `FILE` in place of the scenario's")
	flags.Uint64Var(&c.Seed, "seed", 1, "use seed `N` in place of the scenario's")
	c.dataFlag(flags)
	c.traceFlag(flags)
	command.RunE = c.action(func(args []string) (app.Status, error) {
		options.SeedGiven = flags.Changed("seed")
		return options.Replay(args)
	})
	return command
}
