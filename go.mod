module github.com/lakmus-project/lakmus

go 1.26.0
