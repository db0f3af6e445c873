// Package specs is the built-in suite. Importing it registers the specs with
// Ginkgo, which is how the sosbed binary carries them.
//
// Each file holds one behaviour. A spec is labelled with the rules that it
// proves, and states its expected values as literals.
package specs
