<?xml version="1.0" ?>
<Force distances="0.5 0.7 1" energies="2 1 0" forceGroup="3" name="TabulatedPairForce" resolution="10" slopes="-6 -4 -1" type="TabulatedPairForce" usesPeriodic="1" version="2">
	<Particles>
		<Particle type="0"/>
		<Particle type="1"/>
		<Particle type="2"/>
	</Particles>
	<Exclusions>
		<Exclusion p1="0" p2="2"/>
	</Exclusions>
	<FrozenParameters/>
	<TypePairs>
		<Pair distances="0 2" energies="4 0" resolution="5" slopes="-2 -2" type1="2" type2="1"/>
	</TypePairs>
</Force>
