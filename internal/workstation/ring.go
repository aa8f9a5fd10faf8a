package workstation

import (
	"fmt"
	"strconv"
	"strings"

	"repdos/dsh"
	"repdos/int21"
	"repdos/internal/admin"
	"repdos/internal/config"
	"repdos/internal/ring"
)

func (w *Workstation) ringCommand() dsh.Command {
	const help = "Puts a node on a ring, or takes one off, while the ring is in use.\nIt returns when the chunks have moved."
	return command("RING JOIN PREFIX NODE | RING LEAVE PREFIX NODE", 3, help, func(call dsh.Call) error {
		verb := strings.ToUpper(call.Args[0])
		if verb != "JOIN" && verb != "LEAVE" {
			return errUsage
		}
		prefix, err := config.ParsePath(call.Dir, call.Args[1])
		if err != nil {
			return err
		}
		return w.operator.ChangeRingAndWait(prefix, call.Args[2], verb == "JOIN")
	})
}

// ringMembers returns a ring's nodes as this workstation last heard of them, and
// for another domain the servers that it is given.
func (w *Workstation) ringMembers(domain config.Domain, servers string) string {
	if domain.Scheme != config.Ring {
		return servers
	}
	return strings.Join(ring.Members(w.Client.Cluster, domain, w.Client.Domain(domain).View()), " ")
}

// whereOnRing adds to WHERE the nodes of the ring that a path is on, if any.
func (w *Workstation) whereOnRing(call dsh.Call, path int21.Path) error {
	domain, _ := w.Client.Cluster.DomainOf(path)
	if domain.Scheme != config.Ring || path.Within(config.HostPrefix) {
		return nil
	}
	dir, _ := w.Client.Cluster.ReplicatedDir(domain.Prefix)
	fmt.Fprintf(call.Stdout, "\nThose keep the catalogue. Each chunk is on %d of these:\n", domain.Copies)
	return RingTable(w.operator.RingNodes(dir, path.Rebase(dir.Dir, int21.Root))).Print(call.Stdout)
}

// RingTable shows a ring's nodes, and the chunks of a file if they have any.
func RingTable(nodes []admin.RingNodeReport) Table {
	table, ofFile := Table{{"Node", "Chunks", "State", "Chunks of this file"}}, 0
	for _, node := range nodes {
		count, indices := strconv.Itoa(node.Chunks), strings.Trim(fmt.Sprint(node.Indices), "[]")
		switch ofFile += node.OfFile; {
		case node.State == admin.Down:
			count, indices = "?", "?"
		case node.OfFile == 0:
			indices = "-"
		case node.OfFile > len(node.Indices):
			indices += fmt.Sprintf(" and %d more", node.OfFile-len(node.Indices))
		}
		table = append(table, []string{node.Server, count, string(node.State), indices})
	}
	for i := 0; ofFile == 0 && i < len(table); i++ {
		table[i] = table[i][:len(table[i])-1]
	}
	return table
}
