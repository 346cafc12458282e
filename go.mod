module github.com/lakmus-project/lakmus

go 1.26.0

require (
	github.com/aymanbagabas/go-udiff v0.4.2
	golang.org/x/text v0.44.0
)

require golang.org/x/sys v0.50.0 // indirect
