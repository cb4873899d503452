# What molwall shows when it is told nothing. Copy another look to start one of your own.
{}
