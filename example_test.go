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

func ExampleVerify() {
	const kernel = `__global__ void scale(float* x, int n) {
  int i = blockIdx.x * blockDim.x + threadIdx.x;
  if (i <= n) x[i] *= 2;
}`
	answers, err := lakmus.Verify(context.Background(), "scale.cu", []byte(kernel), lakmus.VerifyOptions{
		Grid: "ceil(n/256)", Block: "256", Args: map[string]string{"n": "100000"}, Sizes: map[string]string{"x": "n"},
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, fault := range answers[0].Faults {
		fmt.Println(answers[0].Kernel, fault.Kind, "at line", fault.Locations[0].Line)
	}
	// Output: scale out-of-bounds at line 3
}
