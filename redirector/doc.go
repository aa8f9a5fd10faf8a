// Package redirector is the paper's DOS manager. It is the file system that a
// hooked INT 21H serves, and through which every other user of the tree goes.
//
// The extended prefix table sends a path to the domain with its longest prefix.
// The back-up table sends a replicated name on to its directory's replicas, and
// anything else to the domain's one server, its home. The handle mapping table
// ties each open file to its copies. Calls on the local prefix pass unchanged to
// the previous handler.
package redirector
