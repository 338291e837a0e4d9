// Package queue hands the runs of sweeps to workers, through a JetStream work queue. A job and its answer are bytes
// to it.
//
// The queue holds only tickets, each of which names a run. All else is between the worker and the sweep:
//
//  1. The sweep keeps a ticket in the queue for each run that no worker has.
//  2. A worker takes a ticket, claims the run from the sweep, and acknowledges the ticket.
//  3. It fetches the job in parts, sends a heartbeat while it works, and sends the answer in parts.
//  4. If it falls silent or hands the run back, step 1 applies again. The first whole answer counts.
//
// So the broker never stores a scenario, and has nothing that the sweep cannot put back. A restart of the broker
// costs no run, and the tickets of a sweep that was killed expire.
//
// Each version of flexhood has its own subjects in the queue. A roll call, which all versions share, tells a sweep and
// a worker of each other.
package queue
