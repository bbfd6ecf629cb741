// Puts every port of sdft behind a register and needs only four pins.
