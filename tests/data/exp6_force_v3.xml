<?xml version="1.0" ?>
<Force cutoff="1" forceGroup="0" name="Exp6Force" type="Exp6Force" usesPeriodic="1" version="3">
	<Particles>
		<Particle type="0"/>
	</Particles>
	<Sites first="gas" molecular="1" second=""/>
	<Exclusions/>
	<FrozenParameters/>
	<Species>
		<Parameters alpha="14" epsilon=".1" name="ash" rm=".7"/>
		<Parameters alpha="11" epsilon=".3" name="gas" rm=".5"/>
	</Species>
	<Scaling>
		<Number value="0"/>
		<Number value="0"/>
		<Number value="0"/>
		<Number value=".1"/>
		<Number value="-.5"/>
		<Number value="12"/>
		<Number value="0"/>
		<Number value="0"/>
		<Number value="0"/>
		<Number value="0"/>
		<Number value=".2"/>
		<Number value="1"/>
		<Number value=".001"/>
		<Number value="0"/>
		<Number value="0"/>
		<Number value="0"/>
		<Number value=".1"/>
		<Number value=".9"/>
	</Scaling>
</Force>
