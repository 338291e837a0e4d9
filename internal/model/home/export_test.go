package home

// SpentEffort is that of a household which has no budget left.
func SpentEffort() *Effort { return &Effort{stalls: mostStalls} }
