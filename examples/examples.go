// Package examples embeds the tests and kernels of this folder, for the gallery of lakmus serve.
package examples

import "embed"

// FS holds this folder.
//
//go:embed *
var FS embed.FS
