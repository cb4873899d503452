# What molwall shows when it is told nothing.
{}
