"""music21's streams, and the formats that it reads for us. It loads only when one is used."""
