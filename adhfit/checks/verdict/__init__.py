"""The verdict on rebinding, by discrete profiling over starts, sizes and artefacts."""
