// Package aggregator coordinates a community that it can see only through sums.
//
// # Writing a mechanism
//
// A mechanism is a [Definition]: a name, options, what it minimises, and a function that steers a [Community].
// The built-in mechanisms are written this way too. [Register] it, and scenarios can name it.
//
// The function is a plain loop over the community's methods. Retries, masks and subjects live below them.
// The households' current plans are the result when it returns.
//
//   - Whole steps, which is all that most mechanisms need: [Community.Observe], [Community.SendPrices],
//     [Community.TakeTurns], [Community.KeepSupply] and [Community.Certify].
//   - What it is given: [Community.Options], [Community.Slots], [Community.Flexible], [Community.Cost] and
//     [Community.SupplyKW].
//   - What it reports: [Community.SetStatus], [Community.Prove], [Community.Note] and [Community.Record].
//   - Single requests, as docs/protocol.md describes them: [Community.Ask], [Community.Ring],
//     [Community.Propose] and [Community.Commit].
//
// This package cannot import a household, a device or a scenario.
package aggregator
