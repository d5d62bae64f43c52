<?xml version="1.0" ?>
<State openmmVersion="8.6.1" stepCount="4" time=".004" type="State" version="1">
	<PeriodicBoxVectors>
		<A x="2" y="0" z="0"/>
		<B x="0" y="2" z="0"/>
		<C x="0" y="0" z="2"/>
	</PeriodicBoxVectors>
	<Parameters/>
	<Positions>
		<Position x="0" y="0" z="0"/>
		<Position x=".5" y="0" z="0"/>
		<Position x="0" y=".5" z="0"/>
	</Positions>
	<Velocities>
		<Velocity x="-.0008505074101523512" y=".004503826143628937" z="0"/>
		<Velocity x=".001422934634199771" y="-.0009976760345593782" z="0"/>
		<Velocity x="-.0006651206194157304" y="-.0008361580248367267" z="0"/>
	</Velocities>
	<IntegratorParameters dpdeVersion="1" sweepNumber="4">
		<InternalEnergies>
			<Particle energy="1.5"/>
			<Particle energy="2.5"/>
			<Particle energy="3.5"/>
		</InternalEnergies>
	</IntegratorParameters>
</State>
