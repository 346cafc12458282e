package lakmus_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/lakmus-project/lakmus"
)

const storeBuffering = `C SB
{ }
P0 (atomic_int* x, atomic_int* y) {
  atomic_store_explicit(x, 1, memory_order_release);
  int r0 = atomic_load_explicit(y, memory_order_acquire);
}
P1 (atomic_int* x, atomic_int* y) {
  atomic_store_explicit(y, 1, memory_order_release);
  int r0 = atomic_load_explicit(x, memory_order_acquire);
}
exists (0:r0=0 /\ 1:r0=0)`

func ExampleCheck() {
	for _, name := range []string{"sc", "rc11"} {
		model, err := lakmus.LoadModel(name)
		if err != nil {
			log.Fatal(err)
		}
		result, err := lakmus.Check(context.Background(), "sb.litmus", []byte(storeBuffering), lakmus.Options{Model: model})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s under %s: holds %s, racy %s, first of %d states %v\n",
			result.Test, result.Model, result.Holds, result.Racy, len(result.States), result.States[0])
	}
	// Output:
	// SB under sc: holds no, racy no, first of 3 states map[0:r0:0 1:r0:1]
	// SB under rc11: holds yes, racy no, first of 4 states map[0:r0:0 1:r0:0]
}

func ExampleError() {
	_, err := lakmus.Check(context.Background(), "mp.litmus", []byte("OPNECL MP"), lakmus.Options{})
	if mistake, ok := errors.AsType[*lakmus.Error](err); ok {
		fmt.Println(mistake)
		fmt.Println(mistake.Hint)
	}
	// Output:
	// mp.litmus:1:1: unknown dialect "OPNECL"
	// did you mean OPENCL?
}
