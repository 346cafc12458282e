package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/lakmus-project/lakmus/internal/app/web"
)

const defaultAddress = "127.0.0.1:8642"

func serveCommand(a *app) *cobra.Command {
	var address string
	var search searchFlags
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Check, explain and fix tests in a browser",
		Long: `Serve prints the URL of a page with an editor for a test and a model, a gallery of
examples, the verdicts of all models, and a picture of any outcome. It runs until
Ctrl-C. The page needs no network, and the server reads no files.

It has no passwords: whoever reaches the address can use this machine's cores.`,
		Example: "  lakmus serve\n  lakmus serve --addr localhost:8000 --timeout 2m",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			search.options()
			search.timeout = cmp.Or(search.timeout, web.DefaultTimeout)
			return a.serve(cmd.Context(), address, web.Config{Timeout: search.timeout, Version: Version(), Watch: search.limit})
		},
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	flags := cmd.Flags()
	flags.StringVar(&address, "addr", "", "listen on `HOST:PORT`; port 0 is any free one (default: "+defaultAddress+", or a free port if that is taken)")
	flags.VarP(positive(&search.jobs), "jobs", "j", "use `N` threads (default: all cores)")
	flags.Var(value{"duration", search.setTimeout}, "timeout", fmt.Sprintf("give up on a request after `TIME` (default: %s)", web.DefaultTimeout))
	flags.Var(value{"size", search.memory.set}, "memory", "give up on a request before Lakmus takes more than `SIZE` (default: 4G)")
	return cmd
}

func (a *app) serve(ctx context.Context, address string, config web.Config) error {
	host, _, err := net.SplitHostPort(cmp.Or(address, defaultAddress))
	if err != nil {
		return usageError("--addr %s: write HOST:PORT, such as %s", address, defaultAddress)
	}
	listener, err := net.Listen("tcp", cmp.Or(address, defaultAddress))
	if err != nil && address == "" {
		listener, err = net.Listen("tcp", net.JoinHostPort(host, "0"))
	}
	if failed, ok := errors.AsType[*net.OpError](err); ok {
		return usageError("cannot listen on %s: %v", cmp.Or(address, defaultAddress), failed.Err)
	} else if err != nil {
		return err
	}
	bound := listener.Addr().(*net.TCPAddr)
	if config.Host = host; bound.IP.IsUnspecified() {
		host = "localhost"
	}
	fmt.Fprintf(a.stdout, "Lakmus is at http://%s/\n", net.JoinHostPort(host, strconv.Itoa(bound.Port)))
	a.flush()
	if !bound.IP.IsLoopback() {
		a.note("other machines can reach this address, and there is no password")
	}
	return web.Serve(ctx, listener, config)
}
