<?xml version="1.0" ?>
<Force cutoff=".8" energy="rho^2" forceGroup="0" kernel="(1 - x)^3" name="LocalDensityForce" numDimensions="2" type="LocalDensityForce" usesPeriodic="1" version="1">
	<Particles>
		<Particle type="0"/>
		<Particle type="1"/>
		<Particle type="2"/>
	</Particles>
	<TypeEnergies>
		<Energy densities="0 50 100" energies="0 1 4" slopes="0 0.039999999999999994 0.08" type="1"/>
		<Energy energy="-rho" type="2"/>
	</TypeEnergies>
</Force>
