<?xml version="1.0" ?>
<System openmmVersion="8.6.1" type="System" version="1">
	<PeriodicBoxVectors>
		<A x="2" y="0" z="0"/>
		<B x="0" y="2" z="0"/>
		<C x="0" y="0" z="2"/>
	</PeriodicBoxVectors>
	<Particles>
		<Particle mass="1"/>
	</Particles>
	<Constraints/>
	<Forces>
		<Force axis="y" forceGroup="0" kappa="4.0" name="PlanarWall" position="2.5" side="-1" sigma="3.0" temperature="300.0" type="PlanarWall" version="1" vx="1.0" vy="0.1" vz="3.0"/>
		<Force forceGroup="0" name="BodyForce" type="BodyForce" types="-1 2" version="1" x="m*step(y-1)" y="0" z="2.0"/>
		<Force forceGroup="0" kappa="5.0" name="HeatBath" temperature="300+t" type="HeatBath" types="all" version="1"/>
	</Forces>
</System>
