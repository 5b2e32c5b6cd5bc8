package ledger_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/solver"
)

func plansOf(probabilities ...float64) []solver.Plan {
	plans := make([]solver.Plan, len(probabilities))
	for i, p := range probabilities {
		plans[i].Probability = p
	}
	return plans
}

func TestWeightsShareOutEveryTicket(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		probabilities, total := make([]float64, 1+random.IntN(3000)), 0.0
		for i := range probabilities {
			probabilities[i] = math.Pow(random.Float64(), 20)
			total += probabilities[i]
		}
		for i := range probabilities {
			probabilities[i] /= total
		}
		weights, err := ledger.Weights(plansOf(probabilities...))
		if err != nil {
			t.Fatal(err)
		}
		sum := int64(0)
		for i, weight := range weights {
			if sum += weight; weight < 0 || math.Abs(float64(weight)/float64(ledger.Tickets)-probabilities[i]) > 1e-10 {
				t.Fatalf("probability %v has weight %d", probabilities[i], weight)
			}
		}
		if sum != ledger.Tickets {
			t.Fatalf("the weights sum to %d", sum)
		}
	}
}

func TestWeightsOfThirds(t *testing.T) {
	weights, err := ledger.Weights(plansOf(1.0/3, 1.0/3, 1.0/3))
	if want := []int64{93824992236886, 93824992236885, 93824992236885}; err != nil || !slices.Equal(weights, want) {
		t.Fatalf("got %v, %v; want %v", weights, err, want)
	}
}

func TestWeightsRefuseWhatIsNoDistribution(t *testing.T) {
	for _, probabilities := range [][]float64{{}, {0.5}, {0.7, 0.7}, {1.5, -0.5}, {math.NaN(), 1}, {math.Inf(1)}} {
		if weights, err := ledger.Weights(plansOf(probabilities...)); err == nil {
			t.Errorf("%v gave %v", probabilities, weights)
		}
	}
}

func TestPickAtTheEdges(t *testing.T) {
	weights := []int64{2, 0, 1, ledger.Tickets - 3}
	for ticket, want := range map[int64]int{0: 1, 1: 1, 2: 3, 3: 4, ledger.Tickets - 1: 4, ledger.Tickets: 0} {
		if got := ledger.Pick(weights, ticket); got != want {
			t.Errorf("ticket %d picks plan %d, want %d", ticket, got, want)
		}
	}
}

// The draws are chained as in a log, from seeded seeds. The same counts must reject odds that are 1% off.
func TestDrawsMatchTheProbabilities(t *testing.T) {
	const draws = 100_000
	const critical = 24.322 // chi-square with 7 degrees of freedom, at p = 0.001
	probabilities := []float64{0.4, 0.25, 0.15, 0.1, 0.06, 0.03, 0.009, 0.001}
	weights, err := ledger.Weights(plansOf(probabilities...))
	if err != nil {
		t.Fatal(err)
	}
	random := rand.NewChaCha8([32]byte{7})
	counts := make([]float64, len(weights))
	seed := make([]byte, ledger.SecretSize)
	var head ledger.Bytes
	for i := range int64(draws) {
		_, _ = random.Read(seed)
		seal := &ledger.Entry{Instance: "a", Seq: 2*i + 1, Previous: head, Kind: ledger.KindSeal, Commitment: ledger.Commitment(seed)}
		seal.Hash = seal.Sum()
		draw := ledger.Reveal(seal, seed, nil, nil, weights)
		head = draw.Sum()
		counts[draw.Plan-1]++
	}
	statistic := func() (sum float64) {
		for i, p := range probabilities {
			sum += (counts[i] - draws*p) * (counts[i] - draws*p) / (draws * p)
		}
		return sum
	}
	if x := statistic(); x > critical {
		t.Errorf("chi-square is %.2f, above %v, for counts %v", x, critical, counts)
	}
	probabilities[0], probabilities[1] = 0.39, 0.26
	if x := statistic(); x <= critical {
		t.Errorf("chi-square is only %.2f against the wrong odds", x)
	}
}
