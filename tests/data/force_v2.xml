<?xml version="1.0" ?>
<Force cutoff=".9" forceGroup="31" name="walls &amp; &lt;beads&gt;" repulsion="33.333333333333336" type="SoftRepulsionForce" usesPeriodic="0" version="2">
	<Particles>
		<Particle type="0"/>
		<Particle type="-7"/>
		<Particle type="1000"/>
	</Particles>
	<Exclusions>
		<Exclusion p1="2" p2="0"/>
	</Exclusions>
	<FrozenParameters/>
	<TypePairs>
		<Pair cutoff="1.2" repulsion="-2.5" type1="1000" type2="-7"/>
	</TypePairs>
</Force>
