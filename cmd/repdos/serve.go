package main

import (
	"github.com/spf13/cobra"

	"repdos/internal/app"
)

func (c *cli) serveCommand() *cobra.Command {
	options := app.ServeOptions{Options: &c.Options}
	command := &cobra.Command{
		Use:   "serve",
		Short: "Run nodes as real servers over TCP",
		Long: "Runs nodes as real servers, and prints a line with \"ready\" once they listen.\n" +
			"SIGTERM makes a checkpoint and exits. Other commands reach the servers with --connect.",
		Example: "  repdos serve --cluster office.toml --data /var/lib/repdos --node C",
		Args:    cobra.NoArgs,
		RunE:    c.action(func([]string) (app.Status, error) { return options.Serve() }),
	}
	flags := command.Flags()
	c.clusterFlag(flags)
	c.dataFlag(flags)
	c.traceFlag(flags)
	flags.StringSliceVar(&options.Nodes, "node", nil, "run the node `NAME`, which may be arbiter; repeatable (default: all)")
	return command
}

func (c *cli) statusCommand() *cobra.Command {
	options := app.StatusOptions{Options: &c.Options}
	command := &cobra.Command{
		Use:     "status",
		Short:   "Show the views, lag and error logs of running servers",
		Long:    "Asks running servers how they stand. The exit status is 1 if a replicated directory is not served.",
		Example: "  repdos status --cluster office.toml --json",
		Args:    cobra.NoArgs,
		RunE:    c.reporting(func([]string) (app.Status, error) { return options.Status() }),
	}
	flags := command.Flags()
	c.clusterFlag(flags)
	flags.BoolVar(&options.JSON, "json", false, "print JSON")
	flags.BoolVar(&c.Connect, "connect", false, "ask running servers, which status always does")
	return command
}

func (c *cli) secretCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "secret [FILE]",
		Short:   "Make a secret for real servers on several machines",
		Long:    "Writes a new secret to FILE, which must not exist, or prints it. Give every machine a copy,\nand name it as secret_file under [network] in the cluster file.",
		Example: "  repdos secret office.secret",
		Args:    cobra.MaximumNArgs(1),
		RunE:    c.action(func(args []string) (app.Status, error) { return c.Secret(append(args, "")[0]) }),
	}
}
